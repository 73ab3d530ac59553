package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/live"
	"github.com/uebench/uebench/internal/script"
)

// A keyboard gives the lines of the live prompt: from a terminal with a line editor, and else as they come.
// It is also where output goes while the prompt is open, so that what is being typed stays whole.
type keyboard struct {
	in       io.Reader
	out      io.Writer
	terminal *os.File // nil for a pipe
	piped    *bufio.Reader
	editor   *term.Terminal
	reading  sync.Once
	keys     chan byte

	mu        sync.Mutex
	raw       bool
	interrupt context.CancelFunc // of the line under way
	confirm   chan struct{}      // while the operator is asked
}

func newKeyboard(in io.Reader, out io.Writer) *keyboard {
	k := &keyboard{in: in, out: out, keys: make(chan byte, script.MaxLine)}
	if file, ok := in.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		k.terminal, k.editor = file, term.NewTerminal(editorIO{k}, "")
		k.editor.AutoCompleteCallback = k.complete
	} else {
		k.piped = bufio.NewReader(in)
	}
	return k
}

// open takes the terminal for the line editor until restore is called.
func (k *keyboard) open() (restore func()) {
	if k.terminal == nil {
		return func() {}
	}
	k.reading.Do(func() { go k.readKeys() })
	setRaw := func(raw bool) {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.raw = raw
	}
	state, err := term.MakeRaw(int(k.terminal.Fd()))
	setRaw(err == nil)
	return func() {
		if setRaw(false); err == nil {
			_ = term.Restore(int(k.terminal.Fd()), state)
		}
	}
}

func (k *keyboard) Write(p []byte) (int, error) {
	k.mu.Lock()
	raw := k.raw
	k.mu.Unlock()
	if raw {
		return k.editor.Write(p)
	}
	return k.out.Write(p)
}

// The keys that readKeys acts on, and those by which it empties the editor's line.
const (
	keyInterrupt = 3
	keyEnd       = 5
	keyKill      = 21
)

// readKeys reads all the time, so that Ctrl-C and the operator's Enter are seen while a step runs.
func (k *keyboard) readKeys() {
	defer close(k.keys)
	for in := bufio.NewReader(k.in); ; {
		key, err := in.ReadByte()
		if err != nil {
			return
		}
		k.mu.Lock()
		interrupt, confirm := k.interrupt, k.confirm
		k.mu.Unlock()
		switch {
		case key == keyInterrupt && interrupt != nil:
			interrupt()
		case key == keyInterrupt:
			k.keys <- keyEnd
			k.keys <- keyKill
		case confirm == nil:
			k.keys <- key
		case key == '\r' || key == '\n':
			select {
			case confirm <- struct{}{}:
			default:
			}
		}
	}
}

type editorIO struct{ k *keyboard }

func (e editorIO) Write(p []byte) (int, error) { return e.k.out.Write(p) }

func (e editorIO) Read(p []byte) (int, error) {
	key, ok := <-e.k.keys
	if !ok {
		return 0, io.EOF
	}
	p[0] = key
	return 1, nil
}

// readLine returns io.EOF at the end of the input.
func (k *keyboard) readLine(prompt string) (string, error) {
	if k.terminal == nil {
		var line []byte
		for {
			part, more, err := k.piped.ReadLine()
			if line = append(line, part[:min(len(part), script.MaxLine+1-len(line))]...); err != nil || !more {
				return string(bytes.TrimPrefix(line, []byte("\ufeff"))), err // one that is too long stays so
			}
		}
	}
	if columns, rows, err := term.GetSize(int(k.terminal.Fd())); err == nil && columns > 0 {
		_ = k.editor.SetSize(columns, rows)
	}
	k.editor.SetPrompt(prompt)
	line, err := k.editor.ReadLine()
	if errors.Is(err, term.ErrPasteIndicator) {
		err = nil
	}
	return line, err
}

// during calls f with a context that Ctrl-C ends.
func (k *keyboard) during(ctx context.Context, f func(context.Context)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	set := func(interrupt context.CancelFunc) {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.interrupt = interrupt
	}
	set(cancel)
	defer set(nil)
	f(ctx)
}

// complete is called by the editor for each key.
func (k *keyboard) complete(line string, pos int, key rune) (string, int, bool) {
	if key != '\t' {
		return "", 0, false
	}
	start, words := live.Complete(line[:pos])
	if len(words) == 0 {
		return line, pos, true
	}
	common := words[0]
	for _, word := range words {
		for !strings.HasPrefix(word, common) {
			common = common[:len(common)-1]
		}
	}
	if len(common) <= pos-start && len(words) > 1 {
		fmt.Fprintln(k.editor, strings.Join(words, " | "))
		return line, pos, true
	}
	return line[:start] + common + line[pos:], start + len(common), true
}

// Prompt asks the operator, in place of the terminal's usual prompter, which would take keys from the editor.
func (k *keyboard) Prompt(ctx context.Context, text string) (err error) {
	if k.terminal == nil {
		return errors.New("there is no terminal on which to ask the operator; run uebench in one, or give this action to another driver")
	}
	k.reading.Do(func() { go k.readKeys() })
	confirm := make(chan struct{}, 1)
	set := func(c chan struct{}) {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.confirm = c
	}
	set(confirm)
	defer set(nil)
	clock.Outside(ctx, func(wall context.Context) {
		fmt.Fprintf(k, ">> %+q, then press Enter\n", text)
		select {
		case <-confirm:
		case <-wall.Done():
			err = context.Cause(wall)
		}
	})
	return err
}
