long long base = 40;

double scale(long long n, double x, float y) { return (base + n) * x + y; }
