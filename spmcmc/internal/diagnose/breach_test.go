package diagnose

import (
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/expect"
)

// Gradients of −slope x + offset have the Stein residuals offset and 1 − slope.
func TestABreachIsAResidualThatIsLargeAndSure(t *testing.T) {
	likely, sure := Breach{Likely: true}, Breach{Likely: true, Clear: true, Coordinate: 1}
	for name, c := range map[string]struct {
		slope, offset float64
		stationary    bool
		invalid       int
		want          Breach
	}{
		"none":                       {1, 0, true, 0, Breach{}},
		"too small":                  {1, 0.04, true, 0, Breach{}},
		"likely":                     {1, 0.13, true, 0, likely},
		"an offset":                  {1, -0.17, true, 0, sure},
		"too steep":                  {1.3, 0, true, 0, sure},
		"only proposals outside":     {1, 0, true, 200, Breach{AtEdge: true}},
		"restarted, and off centre":  {1, 0.5, false, 0, Breach{}},
		"restarted, and too wide":    {1.5, 0, false, 0, Breach{}},
		"restarted, with no edge":    {0.5, 0, false, 0, likely},
		"restarted, and a bit short": {0.75, 0, false, 200, Breach{Likely: true, AtEdge: true}},
		"restarted, at an edge":      {0.5, 0, false, 200, Breach{Likely: true, Clear: true, AtEdge: true, Coordinate: 1}},
	} {
		m := measureOf(evenNormals(8000))
		m.Tally.Invalid = c.invalid
		for row := range slices.Chunk(m.Grad, 2) {
			row[1] = c.slope*row[1] + c.offset
		}
		got := FindBreach(m, c.stationary)
		if !got.Clear {
			got.Coordinate = 0 // it means nothing
		}
		expect.Equal(t, name, got, c.want)
	}
}

func TestChainsThatMixPoorlyShowNoBreach(t *testing.T) {
	m := measureOf(evenNormals(2400))
	for i, batch := range m.Batch {
		m.Grad[2*i] += 0.3 + float64(2*(batch%2)-1) // a standard error of 0.2
	}
	expect.Equal(t, "the breach", FindBreach(m, true), Breach{})
}

func TestACutNormalIsAnEdgeOnceProposalsFallOutside(t *testing.T) {
	var x []float64
	for row := range slices.Chunk(evenNormals(4000), 2) {
		if row[1] < 1.8 {
			x = append(x, row...)
		}
	}
	m := measureOf(x)
	m.Tally.Invalid = 4
	expect.Equal(t, "at an edge, with four outside", FindBreach(m, false).AtEdge, false)
	m.Tally.Invalid = 5
	expect.Equal(t, "with five", FindBreach(m, false), Breach{Likely: true, Clear: true, AtEdge: true, Coordinate: 1})
}
