long supplied(long n) { return n + 1; }
