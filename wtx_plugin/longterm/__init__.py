"""The long-term service: each load that a step asks for is reduced once, fitted once and checked."""
