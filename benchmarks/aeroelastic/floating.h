/* The same rotor on a spar. The platform pitches with a period of 28 s, driven by the thrust and by waves that grow
 * with the wind. The pitch controller is slowed down so that it does not excite that motion. */
#define SIZE 1.0f
#define PITCH_GAIN 0.45f
#define TOWER_HZ 0.47f
#define TURBULENCE 0.14f
#define EXTRA_STATE V tip = {}, tip_v = {}, wave = {}, wave_v = {}; const float sea = 0.25f + 0.045f * wind;
#define EXTRA_STEP                                                                                          \
    wave_v += dt * (-0.45f * wave - 0.2f * wave_v) + 0.095f * sea * noise(), wave += dt * wave_v;           \
    V tip_a = 0.05f * (x * (tower_m * tower_w * tower_w / 9e4f) - tip) - 0.09f * tip_v + 0.22f * wave;      \
    tip_v += dt * tip_a, tip += dt * tip_v;
#define EXTRA_VELOCITY tip_v
#define EXTRA_TOWER_FORCE 0.5f * tower_m * (0.04f * tip - tip_a)
#define MIN_PITCH all(0)
