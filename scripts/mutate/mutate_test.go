package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// judged mutates a package of one function, whose test has this condition of failure.
func judged(t *testing.T, failure string) (report string, enough bool, err error) {
	directory := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":    "module p\n",
		"p.go":      "package p\nfunc f(a, b int) int { c := b; return a + c }\n",
		"p_test.go": "package p\nimport \"testing\"\nfunc TestF(t *testing.T) { if " + failure + " { t.Fail() } }\n",
	} {
		if err := os.WriteFile(filepath.Join(directory, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var written strings.Builder
	enough, err = plan{sample: 10, match: regexp.MustCompile("")}.judge(directory, &written)
	return written.String(), enough, err
}

// Leaving c out does not compile, so only the other edit counts.
func TestAWeakTestLetsAMutantSurviveAndAStrongOneDoesNot(t *testing.T) {
	report, enough, err := judged(t, "f(1, 0) != 1")
	if err != nil || enough || !strings.Contains(report, `p.go:2:41: "+" to "-"`) || !strings.Contains(report, "killed 0 of 1 (0%), sampled from 2") {
		t.Errorf("a weak test gave %v, %v and %s", enough, err, report)
	}
	report, enough, err = judged(t, "f(1, 2) != 3")
	if err != nil || !enough || strings.Contains(report, "survived") {
		t.Errorf("a strong test gave %v, %v and %s", enough, err, report)
	}
}

func TestTestsThatAlreadyFailKillNothing(t *testing.T) {
	if _, enough, err := judged(t, "true"); enough || err == nil {
		t.Errorf("got %v and %v", enough, err)
	}
}
