/* Reads expressions from one line of text. */
#ifndef FAMILY_PARSER_H
#define FAMILY_PARSER_H

#include <jansson.h>

#include "base/error.h"
#include "family/expression.h"

#define PARSER_MAX_NESTING 200
#define MAX_NAME_BYTES 64

typedef struct {
    expression_pool *pool;
    const json_t *names; /* from name to node; may be NULL */
    bool is_builtin;     /* min, when, ln_abs and sign are functions */
    const char *at;      /* the next character; after a failure, the one to blame */
    int nesting;
    em_error *error;
} parser;

/* Stops before what cannot continue the expression. NO_NODE on failure, with the error set. */
int parser_expression(parser *state);

/* Skips blanks, and returns the next character: 0 at the end, and at a # comment. */
char parser_peek(parser *state);

/* Skips blanks, then the word or character if it is next. */
bool parser_accept(parser *state, const char *token);

/* Reads a name that is not reserved. Letters beyond ASCII count as letters. */
em_status parser_new_name(parser *state, char name[MAX_NAME_BYTES + 1]);

/* Fails, saying what was expected and what is there. */
em_status parser_expected(parser *state, const char *expected);

#endif
