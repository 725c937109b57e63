/* A rotor of 1.6 times the radius in class A turbulence, whose controller shaves the peak thrust near rated wind. */
#define SIZE 1.6f
#define PITCH_GAIN 0.8f
#define TOWER_HZ 0.22f
#define TURBULENCE 0.16f
#define EXTRA_STATE V estimate = all(wind);
#define EXTRA_STEP estimate += (mean - estimate) * (dt / 6);
#define EXTRA_VELOCITY 0
#define EXTRA_TOWER_FORCE 0
#define MIN_PITCH clip((estimate - 9) * 0.022f, 0, 0.09f)
