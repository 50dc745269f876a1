package models

import (
	"math/rand/v2"
	"testing"
)

func BenchmarkGoodwinGradient(b *testing.B) {
	target, x := noisyGoodwin(8, rand.New(rand.NewPCG(1, 2)))
	gradient := make([]float64, len(x))
	for b.Loop() {
		must(0, target.Evaluate(x, nil, gradient))
	}
}
