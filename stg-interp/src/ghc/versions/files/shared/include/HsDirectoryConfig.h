#define EXE_EXTENSION ""
