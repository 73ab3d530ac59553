package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// maxAnswerTries is how often a question is put before init gives up.
const maxAnswerTries = 5

var errNoAnswer = errors.New("no answer was given, and nothing was written")

// An asker puts questions on the terminal.
type asker struct {
	in  *os.File // nil if the input is no terminal
	out io.Writer
	// editor outlasts a question, as it may have read the next answer ahead.
	editor *term.Terminal
}

func newAsker(cmd *cobra.Command) asker {
	in, ok := cmd.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return asker{}
	}
	out := cmd.ErrOrStderr()
	return asker{in, out, term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{in, out}, "")}
}

func (a asker) present() bool { return a.in != nil }

// line asks until check accepts the answer. A secret is not shown as it is typed.
func (a asker) line(ctx context.Context, prompt string, secret bool, check func(string) error) (string, error) {
	for range maxAnswerTries {
		answer, err := a.read(ctx, prompt, secret)
		if err != nil {
			fmt.Fprintln(a.out)
			return "", errNoAnswer
		}
		answer = strings.TrimSpace(answer)
		if err = check(answer); err == nil {
			return answer, nil
		}
		fmt.Fprintf(a.out, "  %v\n", err)
	}
	return "", errNoAnswer
}

func (a asker) read(ctx context.Context, prompt string, secret bool) (string, error) {
	state, err := term.MakeRaw(int(a.in.Fd()))
	if err != nil {
		return "", err
	}
	defer func() { _ = term.Restore(int(a.in.Fd()), state) }()
	var answer string
	done := make(chan error, 1)
	go func() { // if ctx ends first, so does the program
		var err error
		if a.editor.SetPrompt(prompt); secret {
			answer, err = a.editor.ReadPassword(prompt)
		} else {
			answer, err = a.editor.ReadLine()
		}
		done <- err
	}()
	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

// choose returns the index of one of the choices.
func (a asker) choose(ctx context.Context, question string, choices []string) (int, error) {
	fmt.Fprintf(a.out, "\n%s\n", question)
	for i, choice := range choices {
		fmt.Fprintf(a.out, "  %d  %s\n", i+1, choice)
	}
	var number int
	_, err := a.line(ctx, "Number: ", false, func(answer string) (err error) {
		if number, err = strconv.Atoi(answer); err != nil || number < 1 || number > len(choices) {
			return fmt.Errorf("type a number from 1 to %d", len(choices))
		}
		return nil
	})
	return number - 1, err
}
