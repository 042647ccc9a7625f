#include "Main_stub.h"
long supplied(long);
HsInt turn(HsInt n) { return polish(n) + supplied(1); }
