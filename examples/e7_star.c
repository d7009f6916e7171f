/* An E7* decoder in doubles (the paper's Algorithm 1), wired for `exactlattice check --run`.
 * It reads eight numbers a line and prints eight numbers a line. */
#include <math.h>
#include <stdio.h>

static void decode(const double y[8], double x[8]) {
    double z[8], alpha = 0, beta = 0, sum = 0, best = INFINITY;
    int order[8], raised = 0;
    for (int j = 0; j < 8; j++) { /* Round, and insert by falling residual. */
        int place = j;
        x[j] = floor(y[j] + 0.5);
        z[j] = y[j] - x[j];
        sum += x[j], alpha += z[j], beta += z[j] * z[j];
        for (; place > 0 && z[order[place - 1]] < z[j]; place--) order[place] = order[place - 1];
        order[place] = j;
    }
    for (int i = 0; i < 8; i++) { /* Sweep the even glue classes. */
        double distance = beta - alpha * alpha / 8;
        if (fmod(sum + i, 2) == 0 && distance < best) best = distance, raised = i;
        alpha -= 1, beta += 1 - 2 * z[order[i]];
    }
    for (int i = 0; i < 8; i++) x[order[i]] += (i < raised) - (sum + raised) / 8;
}

int main(void) {
    double y[8], x[8];
    for (;;) {
        for (int j = 0; j < 8; j++)
            if (scanf("%lf", &y[j]) != 1) return 0;
        decode(y, x);
        for (int j = 0; j < 8; j++) printf("%.17g%c", x[j], j < 7 ? ' ' : '\n');
    }
}
