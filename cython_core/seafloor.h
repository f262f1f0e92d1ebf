/* Displacement of the sea floor by many patches. A far patch counts as a point: Okada (1985), equations 8-11. */
#include "okada.h"

/* okada_points in single precision, which places a point to a metre. */
typedef struct {
    float up[3][OKADA_BLOCK], east[3][OKADA_BLOCK], north[3][OKADA_BLOCK];
} seafloor_points;

#define SEAFLOOR_DOT(a, b) (a[0] * points->b[0][n] + a[1] * points->b[1][n] + a[2] * points->b[2][n])

/* Add east, north and up to out[3][OKADA_BLOCK]. The coordinates are those of okada_loop. */
OKADA_INLINE void seafloor_far(const okada_patch *patch, const double *slip, const seafloor_points *restrict points,
                               float radius_km, float ratio, float *restrict out) {
    const float up[3] = {patch->up[0], patch->up[1], patch->up[2]};
    const float strike[3] = {patch->strike[0], patch->strike[1], patch->strike[2]};
    const float up_dip[3] = {patch->left[0], patch->left[1], patch->left[2]};
    const float d = patch->depth_km, sin_dip = patch->sin_dip, cos_dip = patch->cos_dip;
    const double area = patch->length_km * patch->width_km;
    const float strike_slip = -slip[0] * area / (2 * M_PI), dip_slip = -slip[1] * area / (2 * M_PI);
    const float a = strike_slip * ratio * sin_dip, b = dip_slip * ratio * sin_dip * cos_dip;
#pragma omp simd
    for (int n = 0; n < OKADA_BLOCK; n++) {
        float shrink = 1 / (1 + __builtin_fabsf(SEAFLOOR_DOT(up, up)));
        float along = SEAFLOOR_DOT(strike, up) * shrink, left = SEAFLOOR_DOT(up_dip, up) * shrink;
        float scale = 2 * radius_km * (1 - (along * along + left * left) * (1.0f / 3));
        float x = along * scale, y = left * scale, r = __builtin_sqrtf(x * x + y * y + d * d);
        float both = 1 / (r * (r + d)), over_r = both * (r + d), over_rd = both * r;
        float over_r3 = over_r * over_r * over_r, p = y * cos_dip + d * sin_dip, q = y * sin_dip - d * cos_dip;

        float second = (2 * r + d) * over_r3 * over_rd * over_rd;
        float third = (3 * r + d) * over_r3 * over_rd * over_rd * over_rd;
        float i1 = y * (both * over_rd - x * x * third), i2 = x * (both * over_rd - y * y * third);
        float i3 = x * over_r3 - i2, i4 = -x * y * second, i5 = both - x * x * second;
        float radial = 3 * q * over_r3 * over_r * over_r * (strike_slip * x + dip_slip * p);
        float moved_x = radial * x + a * i1 - b * i3, moved_y = radial * y + a * i2 - b * i1;

        float east = SEAFLOOR_DOT(strike, east) - along * SEAFLOOR_DOT(up, east);
        float north = SEAFLOOR_DOT(strike, north) - along * SEAFLOOR_DOT(up, north);
        out[0 * OKADA_BLOCK + n] += moved_x * east - moved_y * north;
        out[1 * OKADA_BLOCK + n] += moved_x * north + moved_y * east;
        out[2 * OKADA_BLOCK + n] += radial * d + a * i4 - b * i5;
    }
}

OKADA_INLINE int seafloor_is_near(const okada_patch *patch, const seafloor_points *points, float radius_km,
                                  float lengths) {
    const float reach_km = lengths * (patch->length_km > patch->width_km ? patch->length_km : patch->width_km);
    const float chord2 = (reach_km * reach_km - patch->depth_km * patch->depth_km) / (radius_km * radius_km);
    const float up[3] = {patch->up[0], patch->up[1], patch->up[2]};
    int near = 0;
#pragma omp simd reduction(| : near)
    for (int n = 0; n < OKADA_BLOCK; n++) {
        float x = points->up[0][n] - up[0], y = points->up[1][n] - up[1], z = points->up[2][n] - up[2];
        near |= x * x + y * y + z * z < chord2;
    }
    return near;
}

/* out[3][OKADA_BLOCK] for one block of points. A patch is far beyond `lengths` times its longer side. */
OKADA_CLONES static void seafloor_block(const double *patches, const double *slip, int count, const double *exact,
                                        double radius_km, double ratio, double lengths, float *out) {
    seafloor_points points;
    double unit[6 * OKADA_BLOCK];
    for (int n = 0; n < 9 * OKADA_BLOCK; n++) ((float *)&points)[n] = exact[n];
    for (int index = 0; index < count; index++, slip += 2) {
        const okada_patch *patch = (const okada_patch *)patches + index;
        if (seafloor_is_near(patch, &points, radius_km, lengths)) {
            okada_block((const double *)patch, exact, radius_km, ratio, unit);
            for (int n = 0; n < 3 * OKADA_BLOCK; n++) out[n] += slip[0] * unit[n] + slip[1] * unit[3 * OKADA_BLOCK + n];
        } else {
            seafloor_far(patch, slip, &points, radius_km, ratio, out);
        }
    }
}
