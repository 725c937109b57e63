"""What OpenFAST calls its channels: aliases, and the usual names of wind, azimuth and loads."""

import re
from functools import lru_cache

WIND = ("Wind1VelX", "WindHubVelX", "WindVxi", "HorWindV", "TotWindV", "WindDiskVelX", "RtVAvgxh")
"""Wind channels, best first. They are different quantities, so they are not aliases."""

OPERATING = (*WIND, "BldPitch1", "Azimuth", "RotSpeed")
"""Channels that describe the state of the turbine and are never loads."""

_ALIASES = """
    RootMyb# RootMFlp#; RootMxb# RootMEdg#; RootMzb# RootMzc#; RootMyc# RootMOoP#; RootMxc# RootMIP#;
    RootFzb# RootFzc#; TipDxc# OoPDefl#; TipDyc# IPDefl#; YawBrMzn YawBrMzp; WindVxi uWind;
    RotThrust LSShftFxa LSShftFxs LSSGagFxa LSSGagFxs; RotPwr LSShftPwr; GenSpeed HSShftV;
    RotTorq LSShftTq LSShftMxa LSShftMxs LSSGagMxa LSSGagMxs; RotSpeed LSSTipVxa LSSTipVxs LSSTipV;
    Azimuth LSSTipPxa LSSTipPxs LSSTipP; BldPitch# BlPitch# PtchPMzc# PtchPMzb#;
    NacYaw NacYawP YawPos YawPzn YawPzp; TTDspFA YawBrTDxt; TTDspSS YawBrTDyt;
    TipClrnc# TwrClrnc# Tip2Twr#; Wave1Elev WaveElev
"""
_FIRST_NAME = {
    alias.replace("#", blade): group.split()[0].replace("#", blade)
    for group in _ALIASES.casefold().split(";")
    for alias in group.split()
    for blade in "123"
}
_COMPONENTS = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")

SECTIONS = {
    "blade_root": [[f"Root{c}b1" for c in _COMPONENTS], [f"B1Root{c}r" for c in _COMPONENTS]],
    "yaw_bearing": [[f"YawBr{c}p" for c in _COMPONENTS]],
    "tower_base": [[f"TwrBs{c}t" for c in _COMPONENTS]],
}
"""Cross sections with their alternative sets of channels (ElastoDyn, BeamDyn)."""

FLAP_AND_EDGE = (("RootMyb1", "RootMxb1"), ("B1RootMyr", "B1RootMxr"), ("RootMyc1", "RootMxc1"))


@lru_cache(maxsize=65536)
def key(name: str) -> str:
    """A string that is equal for all spellings and aliases of one channel."""
    name = name.strip().casefold()
    if name.startswith("_"):
        name = "-" + name[1:]
    prefix = re.match(r"-?(?:r\d(?=[a-z]))?", name)
    cut = prefix.end() if prefix else 0
    rest = name[cut:].replace("rtfld", "rtaero")
    return name[:cut] + _FIRST_NAME.get(rest, rest)


def beamdyn_twin(name: str) -> str | None:
    """BeamDyn's name, with its unit, for an ElastoDyn root load or tip deflection."""
    if root := re.fullmatch(r"root([fm])([xyz])[bc](\d)", key(name)):
        return f"B{root[3]}Root{root[1].upper()}{root[2]}r ({'N-m' if root[1] == 'm' else 'N'})"
    if tip := re.fullmatch(r"tipd([xyz])[bc](\d)", key(name)):
        return f"B{tip[2]}TipTD{tip[1]}r (m)"
    return None


def component(name: str) -> tuple[str, str] | None:
    """Split a load's name into where it acts and which component it is: `RootMyb1` -> `root*b1`, `my`."""
    match = re.fullmatch(r"(.*)([fm])[lk]?([xyz])([a-z]?\d*)", key(name))
    return (f"{match[1]}*{match[4]}", match[2] + match[3]) if match else None
