// Expands COSTATE_OPERATION(name) for every row of the table of operations, and for `select`.

#define COSTATE_UNARY(name, ...) COSTATE_OPERATION(name)
#define COSTATE_BINARY(name, ...) COSTATE_OPERATION(name)
#define COSTATE_CHOICE(name, ...) COSTATE_OPERATION(name)
#define COSTATE_CONDITION(name, ...) COSTATE_OPERATION(name)
#include "costate/detail/operations.inc"
COSTATE_OPERATION(select)
#undef COSTATE_OPERATION
