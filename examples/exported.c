/* Decode one query with the header that this command writes:
 *   exactlattice export 'E7*' --denominator 4096 --name e7_star --r 4 -o e7_star.h */
#include <stdio.h>

#include "e7_star.h"

int main(void)
{
    const int32_t y[e7_star_WIDTH] = {3584, -512, -512, -512, -512, -512, -512, -512};
    int32_t x[e7_star_WIDTH], digits[e7_star_RANK];
    int j;

    if (e7_star_decode(y, x)) return 1; /* The query was past the limit. */
    e7_star_to_digits(x, digits);

    printf("point * %d:", e7_star_POINT_DENOMINATOR);
    for (j = 0; j < e7_star_WIDTH; j++) printf(" %d", (int)x[j]);
    printf("\ndigits:");
    for (j = 0; j < e7_star_RANK; j++) printf(" %d", (int)digits[j]);
    printf("\n");
    return 0;
}
