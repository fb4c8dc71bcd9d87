/* Uses ailfem, and functions of libm that Rust's runtime also defines. */
#include <ailfem.h>
#include <math.h>

int main(void) {
    double sum = sqrt(4) + cbrt(8) + fma(1, 1, 1) + fmod(5, 3) + floor(2.5) + ceil(1.5)
        + round(2.2) + trunc(2.7) + rint(2.1) + fmax(1, 2) + fmin(2, 3)
        + exp(log(2)) + pow(2, 1);
    return fabs(sum - 26) > 1e-12 || !ailfem_version();
}
