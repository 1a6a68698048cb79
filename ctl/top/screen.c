// SPDX-License-Identifier: GPL-2.0
/* top on a terminal: colours, keys and signals. */
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include <curses.h>
#include <term.h>

#include "base/report.h"
#include "top/top.h"

#define NS_PER_S	1000000000ULL
#define OWN_COLOUR	(-1)
/* How long the rest of a key's sequence may take. */
#define ESCAPE_MS	100

static const struct {
	attr_t attrs;
	short colour;
} styles[STYLE_END] = {
	[STYLE_PLAIN] = { A_NORMAL, OWN_COLOUR },
	[STYLE_STRONG] = { A_BOLD, OWN_COLOUR },
	[STYLE_FAINT] = { A_DIM, OWN_COLOUR },
	[STYLE_HEADING] = { A_REVERSE, OWN_COLOUR },
	[STYLE_ALARM] = { A_BOLD, COLOR_RED },
	[STYLE_DISK] = { A_NORMAL, COLOR_YELLOW },
	[STYLE_INTERVAL] = { A_NORMAL, COLOR_GREEN },
	[STYLE_PIN] = { A_NORMAL, COLOR_MAGENTA },
	[STYLE_TRAIL] = { A_NORMAL, COLOR_CYAN },
	[STYLE_BYDISK] = { A_REVERSE, COLOR_YELLOW },
	[STYLE_PREPARE] = { A_REVERSE, COLOR_CYAN },
	[STYLE_BYCACHE] = { A_REVERSE, COLOR_GREEN },
	[STYLE_BEST_EFFORT] = { A_REVERSE, COLOR_RED },
};

static const int fatal_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };

static volatile sig_atomic_t caught;
static bool coloured;

struct view {
	struct top *top;
	struct top_window window;
	sigset_t usual_mask;
	bool done;
};

bool top_has_screen(void)
{
	bool able;
	int found;

	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		return false;
	able = setupterm(NULL, STDOUT_FILENO, &found) == OK && cursor_address;
	del_curterm(cur_term);
	if (!able)
		report_warning("terminfo does not say how to move the cursor of TERM '%s', so here is one frame; set TERM for the live view",
			       getenv("TERM") ?: "");
	return able;
}

static void put_line(int row, const struct line *line)
{
	for (int i = 0; i < line->used; i++) {
		const struct column *column = &line->at[i];
		cchar_t cell;

		if (column->text[0] &&
		    setcchar(&cell, column->text, styles[column->style].attrs,
			     (short)(coloured ? column->style : 0), NULL) == OK)
			mvadd_wch(row, i, &cell);
	}
}

static void draw(struct view *view)
{
	view->window.width = COLS;
	view->window.height = LINES;
	erase();
	top_lay_out(view->top, &view->window);
	refresh();
}

static void set_up_screen(void)
{
	cbreak();
	noecho();
	nodelay(stdscr, TRUE);
	keypad(stdscr, TRUE);
	set_escdelay(ESCAPE_MS);
	curs_set(0);

	coloured = !getenv("NO_COLOR") && has_colors() && start_color() == OK &&
		   use_default_colors() == OK;
	for (int style = STYLE_PLAIN + 1; coloured && style < STYLE_END; style++)
		init_pair((short)style, styles[style].colour, OWN_COLOUR);
}

static void note_signal(int number)
{
	caught = number;
}

/* They come only during ppoll(), so that none is missed just before it. */
static void catch_signals(sigset_t *usual_mask)
{
	struct sigaction old;
	sigset_t blocked;

	sigemptyset(&blocked);
	sigaddset(&blocked, SIGWINCH);
	for (size_t i = 0; i < ARRAY_SIZE(fatal_signals); i++) {
		sigaddset(&blocked, fatal_signals[i]);
		if (!sigaction(fatal_signals[i], NULL, &old) && old.sa_handler != SIG_IGN)
			signal(fatal_signals[i], note_signal);
	}
	sigprocmask(SIG_BLOCK, &blocked, usual_mask);
}

/* The shell is to see that the signal ended it. */
static void release_signals(const sigset_t *usual_mask)
{
	sigprocmask(SIG_SETMASK, usual_mask, NULL);
	if (caught) {
		signal(caught, SIG_DFL);
		raise(caught);
	}
}

static void scroll_up(struct top_window *window, size_t count)
{
	window->first -= count < window->first ? count : window->first;
}

static void obey(struct view *view, int key)
{
	struct top_window *window = &view->window;

	switch (key) {
	case 'q':
	case 'Q':
		view->done = true;
		break;
	case KEY_DOWN:
	case 'j':
		window->first++;
		break;
	case KEY_UP:
	case 'k':
		scroll_up(window, 1);
		break;
	case KEY_NPAGE:
	case ' ':
		window->first += window->page;
		break;
	case KEY_PPAGE:
	case 'b':
		scroll_up(window, window->page);
		break;
	case KEY_HOME:
	case 'g':
		window->first = 0;
		break;
	case KEY_END:
	case 'G':
		window->first = view->top->nr_titles;
		break;
	case '\f':
		clearok(curscr, TRUE);
		break;
	default:
		break;
	}
}

/* Waits for keys, a signal or the time to pass. */
static void wait_for_user(struct view *view, uint64_t ns)
{
	struct timespec wait = { (time_t)(ns / NS_PER_S), (long)(ns % NS_PER_S) };
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	int key;

	ppoll(&input, 1, &wait, &view->usual_mask);
	view->done = caught || (input.revents & ~POLLIN);
	while (!view->done && (key = getch()) != ERR) {
		obey(view, key);
		draw(view);
	}
}

/*
 * A message would go with the screen. So after a failure it leaves that and asks
 * afresh, which either says why or finds a module that has been loaded again.
 */
static int update(struct top *top)
{
	int status;

	report_mute(true);
	status = top_refresh(top);
	report_mute(false);
	if (!status)
		return 0;
	endwin();
	module_close();
	top_free(top);
	return top_refresh(top);
}

static int run_view(struct view *view)
{
	int status = 0;

	while (!view->done && !status) {
		uint64_t due = view->top->time + top_interval_us(view->top) * 1000, now;

		draw(view);
		while (!view->done && (now = now_ns()) < due)
			wait_for_user(view, due - now);
		/* However long a refresh takes, keys and signals get a turn. */
		if (!view->done)
			wait_for_user(view, 0);
		if (!view->done)
			status = update(view->top);
	}
	return status;
}

int top_show(struct top *top)
{
	struct view view = { .top = top, .window.put = put_line };
	SCREEN *screen;
	int status;

	catch_signals(&view.usual_mask);
	screen = must(newterm(NULL, stdout, stdin));
	set_up_screen();
	status = run_view(&view);
	if (!isendwin())
		endwin();
	release_signals(&view.usual_mask);
	delscreen(screen);
	return status;
}
