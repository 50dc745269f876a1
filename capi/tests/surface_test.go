package tests

import (
	"debug/elf"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "record the header's declarations in api/c.txt")

// declarations gives the header without its comments and layout, one declaration a line.
func declarations(t *testing.T) string {
	header, err := os.ReadFile("../../include/spmcmc.h")
	if err != nil {
		t.Fatal(err)
	}
	code := regexp.MustCompile(`(?s:/\*.*?\*/|#ifdef __cplusplus.*?#endif)|(?m:^#.*$)`).ReplaceAllString(string(header), "")
	var lines strings.Builder
	for _, declaration := range regexp.MustCompile(`([^;{]|\{[^}]*\})+;`).FindAllString(code, -1) {
		lines.WriteString(strings.Join(strings.Fields(declaration), " ") + "\n")
	}
	return lines.String()
}

func TestHeaderIsTheRecordedSurface(t *testing.T) {
	const record = "../../api/c.txt"
	current := declarations(t)
	if *update {
		if err := os.WriteFile(record, []byte(current), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if recorded, err := os.ReadFile(record); err != nil || string(recorded) != current {
		t.Errorf("the header differs from api/c.txt (%v); if that is meant, run go test ./capi/tests -update and read the diff", err)
	}
}

func TestLibraryExportsTheHeaderAndNothingElse(t *testing.T) {
	var declared, exported []string
	for _, match := range regexp.MustCompile(`(spmcmc_\w+)\(`).FindAllStringSubmatch(declarations(t), -1) {
		declared = append(declared, match[1])
	}
	file, err := elf.Open(libraryPath(t))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, err := file.DynamicSymbols()
	if err != nil {
		t.Fatal(err)
	}
	for _, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF && elf.ST_BIND(symbol.Info) != elf.STB_LOCAL {
			exported = append(exported, symbol.Name)
		}
	}
	slices.Sort(declared)
	slices.Sort(exported)
	if len(declared) == 0 || !slices.Equal(declared, exported) {
		t.Errorf("the header declares\n%v\nbut the library exports\n%v", declared, exported)
	}
}
