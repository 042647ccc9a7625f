#define NEWTYPE(T,C,B) newtype {-# CTYPE C #-} T = T (B) deriving newtype
#define ARITHMETIC_TYPE(T,C,B) NEWTYPE(T,C,B) (Read, Show, Eq, Ord, Enum, Storable, Num, Real);
#define INTEGRAL_TYPE(T,C,B) NEWTYPE(T,C,B) (Read, Show, Eq, Ord, Enum, Storable, Num, Real, Bounded, Integral, Bits, FiniteBits, Ix);
#define FLOATING_TYPE(T,C,B) NEWTYPE(T,C,B) (Read, Show, Eq, Ord, Enum, Storable, Num, Real, Fractional, Floating, RealFrac, RealFloat);
#define OPAQUE_TYPE(T,C,B) NEWTYPE(T,C,B) (Show, Eq, Ord, Storable);
