#pragma once
int8_t negated(int8_t);
static inline int negated_twice(int n) { return negated(negated(n)); }
