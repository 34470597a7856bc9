/*
 * The whole unit-test framework. A test is a void function of no arguments:
 *
 *     int main(void) { RUN(test_this); RUN(test_that); return 0; }
 *
 * Each RUN prints "ok NAME" or "not ok NAME", which the runner counts. A failed CHECK ends its
 * test, even from inside a helper, and the program goes on with the next. Any failure makes the
 * exit status 1, whatever main returns.
 */
#ifndef PGPG_CHECK_H
#define PGPG_CHECK_H

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void) 0 : check_fail(__FILE__, __LINE__, #condition))
#define RUN(test) check_run(#test, test)

/* Weak, so that a test program and its helper files share one copy. */
__attribute__((weak)) jmp_buf check_resume;
__attribute__((weak)) int check_failures;

static inline _Noreturn void
check_fail(const char *file, int line, const char *condition)
{
	printf("# %s:%d: failed: %s\n", file, line, condition);
	longjmp(check_resume, 1);
}

/* Also forestalls a leak report about what the abandoned test had allocated. */
static inline void
check_exit_failing(void)
{
	fflush(stdout);
	_Exit(1);
}

static inline void
check_run(const char *name, void (*test)(void))
{
	if (setjmp(check_resume) == 0)
	{
		test();
		printf("ok %s\n", name);
	}
	else
	{
		printf("not ok %s\n", name);
		if (check_failures++ == 0)
			atexit(check_exit_failing);
	}
	fflush(stdout);
}

#endif
