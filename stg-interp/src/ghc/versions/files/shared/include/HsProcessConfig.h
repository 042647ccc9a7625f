#define CONST_SIG_DFL 0
#define CONST_SIG_IGN 1
