// Package steer finds which columns of a finished fit should steer the choice of its draws. A fit
// also holds constants, copies, predictions and noise, which would dilute the parameters.
package steer

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/linalg"
)

// The customary names of log densities and of simulated data. A suffix marks only an array, since
// sigma_rep may be the spread of replicates, and theta_tilde is a non-centred parameter.
var outputName = regexp.MustCompile(`(?i)log[._]?(lik|prior)|^(lprior|deviance|log-posterior|mean_ppd)($|\[)|` +
	`(^|[._])y[._]?(rep|sim|pred|new|hat|tilde|ppc|ppd)($|[._\[\d])|[._](rep|sim|pred|ppc|ppd)\[`)

// A kind of column. Those of the first kind that a fit has are the ones that steer.
type kind int

const (
	continuous kind = iota
	discrete
	output
	unusable // constant, or not finite
)

// Columns returns the steering columns of x, in order. It has a row for each draw, and a column for each name.
func Columns(x []float64, names []string, pass *linalg.Pass) []int {
	kinds := kindsOf(x, names, pass)
	first := slices.Min(kinds)
	if first == unusable {
		return nil
	}
	var variables [][]int
	places := map[string]int{}
	for j, name := range names {
		if kinds[j] != first {
			continue
		}
		stem, _, _ := strings.Cut(name, "[")
		if _, seen := places[stem]; !seen {
			places[stem] = len(variables)
			variables = append(variables, nil)
		}
		variables[places[stem]] = append(variables[places[stem]], j)
	}
	return underived(x, len(names), variables, pass)
}

func kindsOf(x []float64, names []string, pass *linalg.Pass) []kind {
	d := len(names)
	moves, fractional, broken := make([]bool, d), make([]bool, d), make([]bool, d)
	for i := 0; i < len(x)/d && pass.Going(i); i++ {
		for j, v := range linalg.Row(x, i, d) {
			moves[j] = moves[j] || v != x[j]
			fractional[j] = fractional[j] || v != math.Trunc(v)
			broken[j] = broken[j] || math.IsNaN(v) || math.IsInf(v, 0)
		}
	}
	kinds := make([]kind, d)
	for j, name := range names {
		switch {
		case broken[j] || !moves[j]:
			kinds[j] = unusable
		case outputName.MatchString(name):
			kinds[j] = output
		case !fractional[j]:
			kinds[j] = discrete
		}
	}
	return kinds
}
