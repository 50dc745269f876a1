package manual

import (
	"bytes"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

// tree holds text files by their paths from the root. Other files and folders have no text.
type tree map[string]string

func readTree(t *testing.T) tree {
	files, project := tree{}, os.DirFS(root)
	must(t, fs.WalkDir(project, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".") && path != "." && path != ".ci"
		if entry.IsDir() && (hidden || path == "build") {
			return fs.SkipDir
		}
		files[path] = ""
		if !entry.Type().IsRegular() {
			return nil
		}
		text, err := fs.ReadFile(project, path)
		if !bytes.Contains(text, []byte{0}) {
			files[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
		}
		return err
	}))
	return files
}

// block is a fenced block of code. Its opening is the whole line of the fence.
type block struct{ opening, code string }

// split parts a page into its prose and its blocks.
func split(page string) (prose string, blocks []block) {
	fenced := false
	for line := range strings.Lines(page) {
		trimmed := strings.TrimLeft(line, " \t>")
		fence := strings.HasPrefix(trimmed, "```") || strings.HasPrefix(trimmed, "~~~")
		switch {
		case fence && !fenced:
			blocks = append(blocks, block{opening: strings.TrimSuffix(line, "\n")})
		case fence:
		case fenced:
			blocks[len(blocks)-1].code += line
		default:
			prose += line
		}
		fenced = fenced != fence
	}
	return prose, blocks
}

func expectFaults(t *testing.T, found []string, wanted ...string) {
	t.Helper()
	slices.Sort(found)
	slices.Sort(wanted)
	if !slices.Equal(found, wanted) {
		t.Errorf("found:\n%s\nwanted:\n%s", strings.Join(found, "\n"), strings.Join(wanted, "\n"))
	}
}
