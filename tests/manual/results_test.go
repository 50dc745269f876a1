package manual

import (
	"path/filepath"
	"regexp"
	"testing"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/models"
)

var fieldRow = regexp.MustCompile("(?m)^\\| `([a-z_]+)` \\| ([a-z]+)")

func kindOf(value any) string {
	switch value.(type) {
	case int:
		return "integer"
	case float64:
		return "number"
	case string:
		return "text"
	case []float64:
		return "vector"
	case spmcmc.Matrix:
		return "matrix"
	}
	return "unknown"
}

func TestTheResultsPageListsEveryFieldWithItsType(t *testing.T) {
	listed, reported := map[string]string{}, map[string]string{}
	for _, row := range fieldRow.FindAllStringSubmatch(read(t, filepath.Join(root, "docs", "results.md")), -1) {
		listed[row[1]] = row[2]
	}
	target, err := models.Mixture([]float64{1}, spmcmc.Vector(0, 0), []float64{1})
	must(t, err)
	record := func(target spmcmc.Target, method string) {
		var options spmcmc.Options
		must(t, options.Set("method", method))
		must(t, options.Set("seed", 1))
		if target.Simulate != nil {
			must(t, options.Set("focus", 0))
		}
		result, err := spmcmc.Sample(target, spmcmc.Vector(1, 1), 10, &options, nil)
		must(t, err)
		for _, field := range result.Fields() {
			reported[field.Name] = kindOf(field.Value)
		}
	}
	for _, method := range []string{"refined", "paper", "mcmc", "stein_points", "med", "svgd"} {
		record(target, method)
	}
	record(spmcmc.Target{Dim: 2, Evaluate: func(x []float64, logDensity *float64, _ []float64) error {
		*logDensity = -x[0]*x[0] - x[1]*x[1]
		return nil
	}}, "refined")
	record(spmcmc.Target{Dim: 2, Simulate: func(x []float64) (spmcmc.Residuals, error) { return spmcmc.Residuals{R: x}, nil }}, "refined")
	for name, kind := range reported {
		if listed[name] != kind {
			t.Errorf("docs/results.md needs a row for %s, of type %s", name, kind)
		}
		delete(listed, name)
	}
	for name := range listed {
		t.Errorf("docs/results.md lists %s, which no method reports", name)
	}
}
