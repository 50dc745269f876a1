package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// suite builds and runs the short tests of one package, and never changes its files.
type suite struct {
	directory, scratch string
	// A mutant may loop for ever. The limit is on processor time, so that a busy machine kills none.
	cpuSeconds int
}

// newSuite checks that the tests pass as they are, and sets the limit by the time that they take.
func newSuite(directory, scratch string) (*suite, error) {
	s := &suite{directory: directory, scratch: scratch, cpuSeconds: 600}
	if output, err := s.build(); err != nil {
		return nil, fmt.Errorf("the tests of %s do not build: %w\n%s", directory, err, output)
	}
	output, used, err := s.run()
	if err != nil {
		return nil, fmt.Errorf("the tests of %s fail with no mutant: %w\n%s", directory, err, output)
	}
	s.cpuSeconds = 2 + int(3*used.Seconds())
	return s, nil
}

func (s *suite) binary() string { return filepath.Join(s.scratch, "test") }

func (s *suite) build(flags ...string) ([]byte, error) {
	command := exec.Command("go", append([]string{"test", "-c", "-vet=off", "-ldflags=-s -w", "-o", s.binary()}, flags...)...)
	command.Dir = s.directory
	return command.CombinedOutput()
}

func (s *suite) run() (output []byte, used time.Duration, err error) {
	const mostKilobytes, deadlocked = 2 << 20, 10 * time.Minute
	deadline, cancel := context.WithTimeout(context.Background(), deadlocked)
	defer cancel()
	script := fmt.Sprintf(`ulimit -t %d; ulimit -d %d; exec "$0" -test.short -test.failfast`, s.cpuSeconds, mostKilobytes)
	command := exec.CommandContext(deadline, "sh", "-c", script, s.binary())
	command.Dir = s.directory
	output, err = command.CombinedOutput()
	if state := command.ProcessState; state != nil {
		used = state.UserTime() + state.SystemTime()
	}
	return output, used, err
}

type fate int

const (
	uncompiled fate = iota
	killed
	survived
)

func (s *suite) try(m mutant) (fate, error) {
	original, err := filepath.Abs(m.at.Filename)
	if err != nil {
		return 0, err
	}
	changed, overlay := filepath.Join(s.scratch, "mutant.go"), filepath.Join(s.scratch, "overlay.json")
	replacements, err := json.Marshal(map[string]any{"Replace": map[string]string{original: changed}})
	if err != nil {
		return 0, err
	}
	for path, text := range map[string][]byte{changed: []byte(m.text()), overlay: replacements} {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			return 0, err
		}
	}
	if _, err := s.build("-overlay", overlay); err != nil {
		return uncompiled, nil
	}
	if _, _, err := s.run(); err != nil {
		return killed, nil
	}
	return survived, nil
}
