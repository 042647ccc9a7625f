#pragma once
#include <stdbool.h>

typedef double real;
typedef float single;
real cube_root(real) __asm__("cbrt");
single cube_root_single(single) __asm__("cbrtf");
int first_set(bool) __asm__("ffs");
int of_byte(unsigned char) __asm__("abs");
int of_short(short) __asm__("abs");
#define renamed labs

#define TWICE(x) ((x) + (x))
#define llabs(x) 42
#define GREETING "hello"
static const char *const farewell = "goodbye";
static const int table[] = {10, 20, 30};
enum { SEVEN = 7 };

static int counter;
static inline int count(void) { return ++counter; }
static inline long sum(char a, double b, long c, float d) { return a + b + c + d; }
