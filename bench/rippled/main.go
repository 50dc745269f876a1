// Command rippled fits frequencies and positions from starts that are drawn from the prior, and counts
// the runs that end on the true peak. It exits with 1 if too few do, or if too many miss it in silence.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"spmcmc/spmcmc"
)

const (
	points = 10
	// Of each hundred runs, at least leastRight must be right, and at most mostSilent wrong with no warning.
	leastRight, mostSilent = 95, 1
)

// setting is what a run is given.
type setting struct{ gradient, bounded bool }

// tally counts the runs of one row.
type tally struct {
	right, silent, rugged int
	evaluations           []int
}

func main() {
	runs := flag.Int("runs", 100, "for each row")
	only := flag.String("only", "", "run only the posteriors whose names hold this")
	gradient := flag.String("gradient", "both", "yes, no or both")
	bounds := flag.String("bounds", "both", "yes, no or both")
	flag.Parse()
	answers := []string{"yes", "no", "both"}
	if *runs < 1 || !slices.Contains(answers, *gradient) || !slices.Contains(answers, *bounds) {
		log.Fatal("runs must be at least 1, and gradient and bounds each yes, no or both")
	}
	fmt.Println("| posterior | d | gradient | bounds | runs | right | wrong in silence | `rugged` | median evaluations | missed |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|")
	passed := true
	for _, s := range []setting{{true, true}, {true, false}, {false, true}, {false, false}} {
		for _, f := range families {
			if strings.Contains(f.name, *only) && *gradient != yesOrNo(!s.gradient) && *bounds != yesOrNo(!s.bounded) {
				passed = printRow(f, s, *runs) && passed
			}
		}
	}
	if !passed {
		os.Exit(1)
	}
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func printRow(f family, s setting, runs int) (passed bool) {
	var t tally
	for seed := range int64(runs) {
		if err := t.run(f.draw(seed, s.bounded), s, seed); err != nil {
			log.Fatalf("%s, %+v, seed %d: %v", f.name, s, seed, err)
		}
	}
	slices.Sort(t.evaluations)
	passed = 100*t.right >= leastRight*runs && t.silent <= int(math.Ceil(mostSilent*float64(runs)/100))
	fmt.Printf("| %s | %d | %s | %s | %d | %d | %d | %d | %d | %s |\n",
		f.name, len(f.priors), yesOrNo(s.gradient), yesOrNo(s.bounded), runs, t.right, t.silent, t.rugged, t.evaluations[runs/2], yesOrNo(!passed))
	return passed
}

// run is right if the median of its points is as high as the truth.
func (t *tally) run(p posterior, s setting, seed int64) error {
	evaluations := 0
	target := spmcmc.Target{Dim: len(p.start), Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		evaluations++
		*logDensity = p.logDensity(x, gradient)
		return nil
	}}
	if s.gradient {
		target.Gradient = spmcmc.GradientJoint
	}
	lower, upper := p.bounds()
	var options spmcmc.Options
	for name, value := range map[string]any{"seed": seed, "lower": lower, "upper": upper, "threads": 1} {
		if err := options.Set(name, value); err != nil {
			return err
		}
	}
	result, err := spmcmc.Sample(target, spmcmc.Matrix{Rows: 1, Cols: len(p.start), Data: p.start}, points, &options, nil)
	if err != nil {
		return err
	}
	var heights []float64
	for x := range slices.Chunk(result.Points.Data, len(p.start)) {
		heights = append(heights, p.logDensity(x, nil))
	}
	slices.Sort(heights)
	switch {
	case p.reaches(heights[len(heights)/2]):
		t.right++
	case len(result.Warnings) == 0:
		t.silent++
	}
	if slices.ContainsFunc(result.Warnings, func(w spmcmc.Warning) bool { return w.Code == "rugged" }) {
		t.rugged++
	}
	t.evaluations = append(t.evaluations, evaluations)
	return nil
}
