package warmup

import "math"

// tuner steers a step towards an acceptance rate by Robbins–Monro. By Kesten's
// rule its gain falls only when the error changes sign, so a step that is far
// off is mended quickly.
type tuner struct {
	Turns, LastError float64
	Ceiling          float64
	LogSum, Count    float64 // over the window's later part
}

// update returns the next step, after a move of one of several chains.
func (t *tuner) update(step, acceptance, target float64, chains int, late bool) float64 {
	miss := acceptance - target
	if miss*t.LastError < 0 {
		t.Turns++
	}
	t.LastError = miss
	// Chains that move together all report on the same stale step.
	gain := min(0.8/math.Pow(1+t.Turns, 0.6), 1.5/float64(chains))
	step = max(min(step*math.Exp(gain*miss), t.Ceiling), 1e-12*t.Ceiling)
	if late {
		t.LogSum += math.Log(step)
		t.Count++
	}
	return step
}

// settled returns the average of the late steps, or last if there were none.
func (t *tuner) settled(last float64) float64 {
	if t.Count == 0 {
		return last
	}
	return math.Exp(t.LogSum / t.Count)
}
