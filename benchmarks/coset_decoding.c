/* Coset decoding in the style of scalar_sweep.c, with the same ranking step, as its comparison:
 * Conway and Sloane's for E7*, and Takizawa, Yagi and Kawabata's for E6*. */
#include <math.h>

#define INLINE static inline __attribute__((always_inline))

/* The closest point of shift + A_(n-1), and its squared distance. */
INLINE double coset(const double *y, const double *shift, int n, double *x) {
    double z[8], surplus = 0, distance = 0;
    int rank[8];
#pragma GCC unroll 8
    for (int j = 0; j < n; j++) {
        x[j] = rint(y[j] - shift[j]); z[j] = y[j] - shift[j] - x[j]; surplus += x[j]; rank[j] = j;
    }
#pragma GCC unroll 8
    for (int a = 0; a < n; a++)
#pragma GCC unroll 8
        for (int b = a + 1; b < n; b++) { int up = z[b] > z[a]; rank[a] += up; rank[b] -= up; }
    int s = (int)surplus;
#pragma GCC unroll 8
    for (int j = 0; j < n; j++) {
        x[j] += shift[j] + ((rank[j] < -s) - (rank[j] >= n - s));
        distance += (y[j] - x[j]) * (y[j] - x[j]);
    }
    return distance;
}

INLINE void glue_vector(int c, int n, double *shift) {
    for (int j = 0; j < n; j++) shift[j] = (double)c / n - (j >= n - c);
}

INLINE void keep_nearest(double (*points)[8], const double *distances, int count, double *x) {
    int best = 0;
    double least = distances[0];
    for (int c = 1; c < count; c++) {
        best ^= (best ^ c) & -(distances[c] < least);
        least = distances[c] < least ? distances[c] : least;
    }
    for (int j = 0; j < 8; j++) x[j] = points[best][j];
}

void e7_dual(const double *y, double *x, long rows) {
    double shifts[4][8], points[4][8], distances[4];
    for (int c = 0; c < 4; c++) glue_vector(2 * c, 8, shifts[c]);
    for (; rows--; y += 8, x += 8) {
        for (int c = 0; c < 4; c++) distances[c] = coset(y, shifts[c], 8, points[c]);
        keep_nearest(points, distances, 4, x);
    }
}

void e6_dual(const double *y, double *x, long rows) {
    double shifts[6][6], points[6][8], distances[6];
    for (int c = 0; c < 6; c++) glue_vector(c, 6, shifts[c]);
    for (; rows--; y += 8, x += 8) {
        for (int c = 0; c < 6; c++) {
            double half = 0.5 * (c & 1), u = rint(y[0] - half) + half;
            points[c][0] = u; points[c][7] = -u;
            distances[c] = 2 * (y[0] - u) * (y[0] - u) + coset(y + 1, shifts[c], 6, points[c] + 1);
        }
        keep_nearest(points, distances, 6, x);
    }
}
