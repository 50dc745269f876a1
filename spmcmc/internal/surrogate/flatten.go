package surrogate

import "gonum.org/v1/gonum/floats"

// flattened returns the surrogate's log density times a power, and sets its gradient. The Jacobian of a
// finite range is left whole: flattening that too would draw a ridge's mass away to where it meets a bound.
func (s *patchwork) flattened(x, gradient []float64, power float64) float64 {
	value := power * s.at(x, gradient)
	if power == 1 {
		return value
	}
	floats.Scale(power, gradient)
	box := s.patches[0].Box
	for i, u := range x {
		if box.Finite(i) {
			logSlope, derivative := box.LogSlope(i, u)
			value += (1 - power) * logSlope
			gradient[i] += (1 - power) * derivative
		}
	}
	return value
}

// unflattened undoes flattened for a value.
func (s *patchwork) unflattened(x []float64, value, power float64) float64 {
	box := s.patches[0].Box
	for i, u := range x {
		if box.Finite(i) {
			logSlope, _ := box.LogSlope(i, u)
			value -= (1 - power) * logSlope
		}
	}
	return value / power
}
