package manual

import (
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// `make test-docs` runs the blocks with these fences, on the pages with these paths.
	runFences = []string{"```python", "```r", "```c", "```cpp", "```go"}
	runPage   = regexp.MustCompile(`^(README|docs/[^/]+)\.md$`)

	libraryCall   = regexp.MustCompile(`\b(spmcmc(\.|::|_)|sp_)\w+\(`)
	indentedBlock = regexp.MustCompile(`\n\n( {4}|\t)`)
	makeCommand   = regexp.MustCompile("(?m)(?:^|`|&& )make((?: [a-z][a-z0-9-]*)+)")
)

// unrunSamples lists the code that `make test-docs` would pass over.
func unrunSamples(files tree) (unrun []string) {
	for name, text := range files {
		if path.Ext(name) != ".md" {
			continue
		}
		prose, blocks := split(text)
		if indentedBlock.MatchString(prose) {
			unrun = append(unrun, name+": an indented block")
		}
		for _, b := range blocks {
			run := slices.Contains(runFences, b.opening) && runPage.MatchString(name)
			notSample := (b.opening == "```sh" || b.opening == "```text") && !libraryCall.MatchString(b.code)
			if !run && !notSample {
				unrun = append(unrun, name+": "+b.opening)
			}
		}
	}
	return unrun
}

func TestNoSampleIsLeftUnrun(t *testing.T) {
	expectFaults(t, unrunSamples(readTree(t)))
}

func TestUnrunSamplesAreFound(t *testing.T) {
	files := tree{
		"docs/a.md":      "```python\nx\n\n    y\n```\n```py\n```\n```\n```\n  ```r\n  ```\n~~~go\n~~~\n```sh\nmake\n```\n```text\n0.1\n```\n",
		"docs/b.md":      "```text\nsp_sample(f)\n```\nThen:\n\n    x = 1\n",
		"docs/deep/c.md": "```python\n```\n",
	}
	expectFaults(t, unrunSamples(files), "docs/a.md: ```py", "docs/a.md: ```", "docs/a.md:   ```r", "docs/a.md: ~~~go",
		"docs/b.md: ```text", "docs/b.md: an indented block", "docs/deep/c.md: ```python")
}

// The shell blocks install or take hours, so only their targets are checked.
func TestEveryMakeTargetInTheManualExists(t *testing.T) {
	rules, _ := exec.Command("make", "-C", root, "--print-data-base", "--question", "clean").Output() // which fails, as clean is never up to date
	checked := 0
	for name, text := range readTree(t) {
		if !runPage.MatchString(name) {
			continue
		}
		prose, blocks := split(text)
		code := inlineCode.FindAllString(prose, -1)
		for _, b := range blocks {
			code = append(code, b.code)
		}
		for _, command := range makeCommand.FindAllStringSubmatch(strings.Join(code, "\n"), -1) {
			for _, target := range strings.Fields(command[1]) {
				checked++
				if !strings.Contains(string(rules), "\n"+target+":") {
					t.Errorf("%s: make has no target %s", name, target)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("no page has a make command")
	}
}
