package option

import (
	"fmt"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/fault"
)

func unknownOption(name string) error {
	known := slices.Clone(wrapperNames)
	for _, option := range table {
		known = append(known, option.name)
	}
	hint := suggest(name, known)
	if ours, ok := synonyms[name]; ok {
		hint = suggest(ours, known)
	}
	if slices.Contains(wrapperNames, name) {
		hint = "; it does not apply to this call"
	}
	if name == "bounds" {
		hint = `; use "lower" and "upper"`
	}
	return fault.New(fault.ErrType, "unknown option %.60q%s", name, hint)
}

// suggest returns a clause that names the known word nearest to a misspelt one, if any is near.
func suggest(given string, known []string) string {
	given = strings.ToLower(given[:min(len(given), 60)])
	best, least := "", max(2, len(given)/3)+1
	for _, word := range known {
		distance := editDistance(given, word)
		if min(len(given), len(word)) >= 4 && (strings.Contains(word, given) || strings.Contains(given, word)) {
			distance = min(distance, 2)
		}
		if distance < least && distance < len(word) {
			best, least = word, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
