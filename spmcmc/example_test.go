package spmcmc_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// A hundred points for a Gamma(9, 1) distribution, whose mean is 9 and standard deviation 3.
func ExampleSample() {
	gamma := spmcmc.Target{
		Dim:      1,
		Gradient: spmcmc.GradientJoint,
		Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
			*logDensity, gradient[0] = 8*math.Log(x[0])-x[0], 8/x[0]-1
			return nil
		},
	}
	var options spmcmc.Options
	for name, value := range map[string]any{"seed": 1, "lower": 0} {
		if err := options.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	fit, err := spmcmc.Sample(gamma, spmcmc.Vector(1), 100, &options, nil)
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := stat.PopMeanStdDev(fit.Points.Data, nil)
	fmt.Printf("%d points, mean %.0f, sd %.0f, %d warnings\n", fit.Points.Rows, mean, sd, len(fit.Warnings))
	// Output: 100 points, mean 9, sd 3, 0 warnings
}

// Of three draws from a standard normal, whose gradient is −x, the one at the mode stands best alone.
func ExampleThin() {
	draws := spmcmc.Matrix{Rows: 3, Cols: 1, Data: []float64{-2, 0, 3}}
	gradients := spmcmc.Matrix{Rows: 3, Cols: 1, Data: []float64{2, 0, -3}}
	fmt.Println(spmcmc.Thin(draws, gradients, 1, nil, nil))
	// Output: [1] <nil>
}
