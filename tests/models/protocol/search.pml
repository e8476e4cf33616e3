// What both models use to state their checks and to keep their searches small.

c_decl {
\#include "settings.h"
}

// The parentheses keep Spin from refusing a call inside an expression.
#define broken(name) c_expr { (is_fault)(#name) }

// Reports a step of the protocol, so that a search can show that it got there.
#define reach(name) c_code { report_step(#name); }

// `name` is a variable that stays false. It puts a name into Spin's message about the assertion.
#define require(name, condition) assert(name || (condition))

#define ME (1 << me)

// A thread runs inside `atomic`, and lets others run only at these two, which stand before each
// step that another thread could notice. Once every thread has stopped at one, `timeout` holds and
// any of them may go on. This spares the search the states between a thread's private steps.
#define yield timeout
#define await(condition) (timeout && (condition))
