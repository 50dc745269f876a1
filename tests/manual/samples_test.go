package manual

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var goBlock = regexp.MustCompile("(?ms)^```go\n(.*?)^```")

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// runProgram runs a program in a module of its own, set up as docs/go.md describes.
func runProgram(t *testing.T, source string) {
	clone, err := filepath.Abs(root)
	must(t, err)
	directory := t.TempDir()
	must(t, os.WriteFile(filepath.Join(directory, "main.go"), []byte(source), 0o644))
	must(t, os.WriteFile(filepath.Join(directory, "go.sum"), []byte(read(t, filepath.Join(clone, "go.sum"))), 0o644))
	for _, arguments := range [][]string{
		{"mod", "init", "sample"},
		{"mod", "edit", "-require=spmcmc@v0.1.0", "-replace=spmcmc=" + clone},
		{"run", "-mod=mod", "."},
	} {
		command := exec.Command("go", arguments...)
		command.Dir = directory
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("go %s: %v\n%s", strings.Join(arguments, " "), err, output)
		}
	}
}

func TestEveryGoSampleRuns(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	must(t, err)
	readme, err := filepath.Glob(filepath.Join(root, "README.md"))
	must(t, err)
	if folder := os.Getenv("RELEASED_PAGES"); folder != "" {
		released, err := filepath.Glob(filepath.Join(folder, "*.md"))
		must(t, err)
		pages = append(pages, released...)
	}
	samples := 0
	for _, page := range append(pages, readme...) {
		for i, block := range goBlock.FindAllStringSubmatch(read(t, page), -1) {
			samples++
			t.Run(fmt.Sprint(filepath.Base(page), "/", i+1), func(t *testing.T) { runProgram(t, block[1]) })
		}
	}
	if samples == 0 {
		t.Error("no page has a go block")
	}
}
