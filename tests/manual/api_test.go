// Package manual tests that the docs and api/go.txt say what the Go code does.
package manual

import (
	"flag"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var update = flag.Bool("update", false, "rewrite api/go.txt")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func isPublic(declaration ast.Decl) bool {
	function, ok := declaration.(*ast.FuncDecl)
	if !ok || function.Recv == nil {
		return true
	}
	receiver := function.Recv.List[0].Type
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	name, ok := receiver.(*ast.Ident)
	return !ok || name.IsExported()
}

// surface returns a package's exported declarations, one a line, without comments or bodies.
func surface(t *testing.T, directory string) (lines []string) {
	paths, err := filepath.Glob(filepath.Join(root, directory, "*.go"))
	must(t, err)
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, path, nil, 0)
		must(t, err)
		ast.FileExports(file)
		for _, declaration := range file.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok {
				function.Body = nil
			}
			if isPublic(declaration) {
				var text strings.Builder
				must(t, format.Node(&text, files, declaration))
				lines = append(lines, file.Name.Name+": "+oneLine(text.String())+"\n")
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func oneLine(source string) string {
	var parts []string
	for line := range strings.Lines(source) {
		if part := strings.Join(strings.Fields(line), " "); part != "" && !strings.HasPrefix(part, "//") {
			parts = append(parts, part)
		}
	}
	return strings.NewReplacer("{; ", "{ ", "(; ", "( ", "; }", " }", "; )", " )").Replace(strings.Join(parts, "; "))
}

func TestTheGoAPIIsAsRecorded(t *testing.T) {
	record := filepath.Join(root, "api", "go.txt")
	actual := strings.Join(append(surface(t, "spmcmc"), surface(t, "spmcmc/models")...), "")
	if *update {
		must(t, os.WriteFile(record, []byte(actual), 0o644))
	}
	diff := exec.Command("diff", "-u", record, "-")
	diff.Stdin = strings.NewReader(actual)
	if output, err := diff.CombinedOutput(); err != nil {
		t.Errorf("the Go API has changed; if that is meant, run: go test ./tests/manual -update\n%s", output)
	}
}
