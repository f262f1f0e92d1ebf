/* Surface displacement of a rectangular dislocation in a half-space: Okada (1985), equations 25-30.
 *
 * One call serves one patch and a block of points. The loop over points has no branch and calls no
 * library function, so the compiler vectorises it. Singular points are stepped around by a nanometre;
 * the sums R + eta and R + xi are formed without cancellation, so the limits come out by themselves.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC push_options
#pragma GCC optimize("no-trapping-math", "no-math-errno")
#endif
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define OKADA_CLONES __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define OKADA_CLONES
#endif
#define OKADA_INLINE static inline __attribute__((always_inline))

#define OKADA_BLOCK 32
#define OKADA_NUDGE_KM 1e-12
#define OKADA_COVER_KM 1e-7 /* least depth of a top edge */
#define OKADA_VERTICAL 1e-5 /* below this cosine of the dip, the general terms lose their digits */

/* Unit vectors are Earth-centred; `left` is horizontal and points up dip. */
typedef struct {
    double up[3], strike[3], left[3];
    double depth_km, length_km, width_km, sin_dip, cos_dip;
} okada_patch;

typedef struct {
    double up[3][OKADA_BLOCK], east[3][OKADA_BLOCK], north[3][OKADA_BLOCK];
} okada_points;

/* Sums over the four corners in Chinnery's notation; the two logarithms are kept as products. */
typedef struct {
    double strike[3], dip[3], theta, i1, i3, i4, i5, r_eta[2], r_depth[2];
} okada_sums;

/* Natural logarithm of a positive number: the exponent, and the series of atanh for the rest. */
OKADA_INLINE double okada_log(double x) {
    uint64_t bits, exponent;
    double mantissa, power;
    memcpy(&bits, &x, 8);
    exponent = (bits + 0x00095f619980c433u) >> 52; /* leaves a mantissa between sqrt(1/2) and sqrt(2) */
    bits -= (exponent - 1023) << 52;
    exponent |= 0x4330000000000000u;
    memcpy(&mantissa, &bits, 8);
    memcpy(&power, &exponent, 8);
    double s = (mantissa - 1) / (mantissa + 1), series = 0;
#pragma GCC unroll 10
    for (int k = 19; k > 0; k -= 2) series = series * (s * s) + 1.0 / k;
    return (power - (0x1p52 + 1023)) * M_LN2 + 2 * s * series;
}

/* atan(y / x): turn by the nearest multiple of 22.5 degrees, then sum the Taylor series. */
OKADA_INLINE double okada_atan(double y, double x) {
    double a = __builtin_fabs(y), b = __builtin_fabs(x);
    double low = a < b ? a : b, high = a < b ? b : a;
    double tangent = low > 0.198912367 * high ? M_SQRT2 - 1 : 0;
    double angle = low > 0.198912367 * high ? M_PI / 8 : 0;
    tangent = low > 0.668178638 * high ? 1 : tangent;
    angle = low > 0.668178638 * high ? M_PI / 4 : angle;
    double t = (low - tangent * high) / (high + tangent * low), series = 0;
#pragma GCC unroll 11
    for (int k = 21; k > 0; k -= 2) series = 1.0 / k - series * (t * t);
    angle += t * series;
    return __builtin_copysign(a < b ? angle : M_PI_2 - angle, x * y);
}

OKADA_INLINE double okada_nonzero(double x) {
    return __builtin_fabs(x) < OKADA_NUDGE_KM ? OKADA_NUDGE_KM : x;
}

OKADA_INLINE void okada_corner(okada_sums *sum, int negative, int vertical, double xi, double eta, double q,
                               double y, double depth, double sin_dip, double cos_dip) {
    double sign = negative ? -1 : 1, x2 = xi * xi + q * q, r = __builtin_sqrt(x2 + eta * eta);
    /* R + a = (R^2 - a^2) / (R - a), as numerator and denominator, so that one division serves all. */
    double eta_top = eta < 0 ? x2 : r + eta, eta_bottom = eta < 0 ? r - eta : 1;
    double xi_top = xi < 0 ? eta * eta + q * q : r + xi, xi_bottom = xi < 0 ? r - xi : 1;
    double r_depth = r + depth, all = sign / (r * eta_top * xi_top * r_depth);
    double over_depth = all * r * eta_top * xi_top;
    double q_eta = q * all * xi_top * r_depth * eta_bottom, q_xi = q * all * eta_top * r_depth * xi_bottom;
    sum->strike[0] += xi * q_eta;
    sum->strike[1] += (y + r * cos_dip) * q_eta;
    sum->strike[2] += (depth + r * sin_dip) * q_eta;
    sum->dip[0] += q * all * eta_top * xi_top * r_depth;
    sum->dip[1] += y * q_xi;
    sum->dip[2] += depth * q_xi;
    sum->theta += sign * okada_atan(xi * eta, q * r);
    sum->r_eta[negative] *= eta_top;
    sum->r_eta[!negative] *= eta_bottom;
    if (vertical) {
        double q_depth2 = sign * q * over_depth * over_depth;
        sum->i1 += xi * q_depth2;
        sum->i3 += eta * over_depth + y * q_depth2;
        sum->i4 += q * over_depth;
    } else {
        double x = __builtin_sqrt(x2);
        sum->i1 += xi * over_depth;
        sum->i3 += y * over_depth;
        sum->i5 += sign * okada_atan(eta * (x + q * cos_dip) + x * (r + x) * sin_dip, xi * (r + x) * cos_dip);
        sum->r_depth[negative] *= r_depth;
    }
}

#define OKADA_DOT(a, b) (patch.a[0] * points->b[0][n] + patch.a[1] * points->b[1][n] + patch.a[2] * points->b[2][n])

OKADA_INLINE void okada_loop(int vertical, const okada_patch patch, const okada_points *restrict points,
                             double radius_km, double ratio, double *restrict out) {
    const double sin_dip = vertical ? 1 : patch.sin_dip, cos_dip = vertical ? 0 : patch.cos_dip;
    const double secant = vertical ? 0 : 1 / cos_dip, width = patch.width_km;
    const double highest = patch.depth_km - width / 2 * sin_dip;
    const double top = highest > OKADA_COVER_KM ? highest : OKADA_COVER_KM, bottom = top + width * sin_dip;
    for (int n = 0; n < OKADA_BLOCK; n++) {
        /* Stereographic coordinates about the patch, stretched to equidistant ones by a Pade form of atan. */
        double cos_arc = OKADA_DOT(up, up), shrink = 1 / (1 + __builtin_fabs(cos_arc));
        double along = OKADA_DOT(strike, up) * shrink, left = OKADA_DOT(left, up) * shrink;
        double h2 = along * along + left * left, scale = 2 * radius_km * (15 + 4 * h2) / (15 + 9 * h2);
        double xi_start = okada_nonzero(along * scale + patch.length_km / 2);
        double xi_end = okada_nonzero(along * scale - patch.length_km / 2);
        double y = left * scale - width / 2 * cos_dip, y_bottom = y + width * cos_dip;
        double q = okada_nonzero(y * sin_dip - top * cos_dip), eta = y * cos_dip + top * sin_dip;

        okada_sums sum = {{0, 0, 0}, {0, 0, 0}, 0, 0, 0, 0, 0, {1, 1}, {1, 1}};
        okada_corner(&sum, 0, vertical, xi_start, eta + width, q, y_bottom, bottom, sin_dip, cos_dip);
        okada_corner(&sum, 1, vertical, xi_start, eta, q, y, top, sin_dip, cos_dip);
        okada_corner(&sum, 1, vertical, xi_end, eta + width, q, y_bottom, bottom, sin_dip, cos_dip);
        okada_corner(&sum, 0, vertical, xi_end, eta, q, y, top, sin_dip, cos_dip);

        double log_eta = okada_log(sum.r_eta[0] / sum.r_eta[1]), i1, i3, i4, i5 = 2 * secant * sum.i5;
        if (vertical) {
            i1 = -sum.i1 / 2;
            i3 = (sum.i3 - log_eta) / 2;
            i4 = -sum.i4;
        } else {
            i4 = secant * (okada_log(sum.r_depth[0] / sum.r_depth[1]) - sin_dip * log_eta);
            i3 = secant * (sum.i3 + sin_dip * i4) - log_eta;
            i1 = -secant * (sum.i1 + sin_dip * i5);
        }
        const double a = ratio * sin_dip, b = a * cos_dip;
        double factor = cos_arc > 0 ? -1 / (2 * M_PI) : 0; /* the far hemisphere does not move */
        double strike_x = sum.strike[0] + sum.theta + a * i1, strike_y = sum.strike[1] - a * (log_eta + i3);
        double dip_x = sum.dip[0] - b * i3, dip_y = sum.dip[1] + cos_dip * sum.theta - b * i1;

        /* Carry the strike direction along the great circle to the point. */
        double east = factor * (OKADA_DOT(strike, east) - along * OKADA_DOT(up, east));
        double north = factor * (OKADA_DOT(strike, north) - along * OKADA_DOT(up, north));
        out[0 * OKADA_BLOCK + n] = strike_x * east - strike_y * north;
        out[1 * OKADA_BLOCK + n] = strike_x * north + strike_y * east;
        out[2 * OKADA_BLOCK + n] = factor * (sum.strike[2] + a * i4);
        out[3 * OKADA_BLOCK + n] = dip_x * east - dip_y * north;
        out[4 * OKADA_BLOCK + n] = dip_x * north + dip_y * east;
        out[5 * OKADA_BLOCK + n] = factor * (sum.dip[2] + sin_dip * sum.theta - b * i5);
    }
}

/* out[6][OKADA_BLOCK]: east, north and up for unit strike slip, then for unit dip slip.
 * `ratio` is mu / (lambda + mu). */
OKADA_CLONES static void okada_block(const double *patch, const double *points, double radius_km, double ratio,
                                     double *out) {
    const okada_patch own = *(const okada_patch *)patch;
    if (own.cos_dip < OKADA_VERTICAL)
        okada_loop(1, own, (const okada_points *)points, radius_km, ratio, out);
    else
        okada_loop(0, own, (const okada_points *)points, radius_km, ratio, out);
}

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC pop_options
#endif
