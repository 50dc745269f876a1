package surrogate

import "math"

const expSteps = 256

// expTable holds the powers of two from 0 to 1, in expSteps.
var expTable = func() (table [expSteps]float64) {
	for i := range table {
		table[i] = math.Exp2(float64(i) / expSteps)
	}
	return table
}()

// exponentiate replaces values that are not much above zero by their exponentials.
// A run needs very many, and math.Exp is about three times slower.
func exponentiate(values []float64) {
	// The step is split so that a whole number times its head is exact. Adding rounder leaves that number in the low bits.
	const step, head, rounder, least = math.Ln2 / expSteps, 0x1.62e42feep-1 / expSteps, 0x1.8p52, -700
	for i, x := range values {
		if x < least {
			values[i] = 0
			continue
		}
		shifted := x*(1/step) + rounder
		steps, bits := shifted-rounder, math.Float64bits(shifted)
		r := x - steps*head - steps*(step-head)
		power := math.Float64frombits(math.Float64bits(expTable[bits%expSteps]) + bits/expSteps<<52)
		values[i] = power + power*r*(1+r*(1.0/2+r*(1.0/6+r*(1.0/24))))
	}
}
