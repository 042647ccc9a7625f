#define DOUBLED(n) (2 * (n))
