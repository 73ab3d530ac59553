package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/uebench/uebench/internal/event"
)

// The files of a results folder, besides the captures.
const (
	JournalFile = "events.jsonl"
	ResultsFile = "results.json"
	JUnitFile   = "junit.xml"
	PageFile    = "report.html"
)

// maxRecord bounds a line of events.jsonl and a case of results.json, in bytes.
const maxRecord = 64 << 20

// span is a range of whole lines of the journal, in bytes.
type span struct{ from, to int64 }

func (s span) read(journal io.ReaderAt) ([]byte, error) {
	data := make([]byte, s.to-s.from)
	if _, err := journal.ReadAt(data, s.from); err != nil {
		return nil, fmt.Errorf("read %s: %w", JournalFile, err)
	}
	return data, nil
}

// decode reads the one line of s.
func (s span) decode(journal io.ReaderAt, into any) error {
	line, err := s.read(journal)
	if err != nil {
		return err
	}
	return json.Unmarshal(line, into)
}

// replay passes each event of a journal to add. It returns the size of the part
// that ends with the last event: what follows was torn by a crash. An
// unreadable line before that is skipped, and damage names the first.
func replay(journal io.Reader, add func(event.Event, span)) (sound int64, damage string, err error) {
	reader := bufio.NewReaderSize(journal, 1<<16)
	var line []byte
	var offset int64
	unreadable := 0
	for number := 1; ; number++ {
		line, err = readLine(reader, line[:0])
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, "", fmt.Errorf("line %d: %w", number, err)
		}
		if len(line) == 0 {
			return sound, damage, nil
		}
		at := span{offset, offset + int64(len(line))}
		offset = at.to
		var e event.Event
		if json.Unmarshal(line, &e) != nil || !e.Whole() {
			if unreadable == 0 && len(bytes.TrimSpace(line)) > 0 {
				unreadable = number
			}
			continue
		}
		if e.Kind == event.RunStart {
			if err := checkFormat(e.Run.Format); err != nil {
				return 0, "", err
			}
		}
		if unreadable != 0 && damage == "" {
			damage = fmt.Sprintf("line %d of %s is damaged, so a verdict may be missing", unreadable, JournalFile)
		}
		sound = at.to
		add(e, at)
	}
}

func readLine(reader *bufio.Reader, line []byte) ([]byte, error) {
	for {
		part, err := reader.ReadSlice('\n')
		if len(line)+len(part) > maxRecord {
			return nil, fmt.Errorf("longer than %d MiB, so this is no journal of a run", maxRecord>>20)
		}
		if len(line)+len(part) > cap(line) {
			line = slices.Grow(line, len(line)) // doubling, where append would add a quarter
		}
		line = append(line, part...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

func checkFormat(format int) error {
	if format > event.Format {
		return fmt.Errorf("the results have format %d, and this uebench reads up to format %d: use a newer uebench", format, event.Format)
	}
	return nil
}

// deviceOf returns the device that an event concerns.
func deviceOf(e event.Event) string {
	if e.Device == "" && e.Case != nil {
		return e.Case.Device
	}
	return e.Device
}
