package option

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// documentedMethods is how docs/options.md names those that use an option.
func documentedMethods(s spec) string {
	if s.methods == nil {
		return "all"
	}
	return strings.Join(s.methods, ", ")
}

// documentedDefault is "" for a default that depends on the run, or has no plain spelling.
func documentedDefault(s spec) string {
	switch v := s.fallback; {
	case v.Text != "":
		return "`" + v.Text + "`"
	case v.Int != 0:
		return fmt.Sprint(v.Int)
	case v.Number != 0:
		return fmt.Sprint(v.Number)
	}
	return ""
}

func TestTheOptionsPageMatchesTheTable(t *testing.T) {
	page, err := os.ReadFile("../../../docs/options.md")
	if err != nil {
		t.Fatal(err)
	}
	type row struct{ values, fallback, methods string }
	rows := map[string]row{}
	fiveColumns := regexp.MustCompile("(?m)^\\| `([a-z_]+)` \\| (.*) \\| (.*) \\| (.*) \\| .* \\|$")
	for _, cells := range fiveColumns.FindAllStringSubmatch(string(page), -1) {
		rows[cells[1]] = row{cells[2], cells[3], cells[4]}
	}
	for _, s := range table {
		r, ok := rows[s.name]
		delete(rows, s.name)
		if !ok {
			t.Errorf("%s is not listed", s.name)
			continue
		}
		for _, choice := range s.choices {
			if !strings.Contains(r.values, "`"+choice+"`") {
				t.Errorf("the values of %s omit %s", s.name, choice)
			}
		}
		if want := documentedDefault(s); want != "" && r.fallback != want {
			t.Errorf("the default of %s is %s, not %s", s.name, want, r.fallback)
		}
		if want := documentedMethods(s); r.methods != want {
			t.Errorf("the methods of %s are %s, not %s", s.name, want, r.methods)
		}
	}
	for name := range rows {
		t.Errorf("%s is listed, but is not an option", name)
	}
}
