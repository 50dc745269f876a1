package simd

import (
	"math"
	"slices"
)

// The first flags choose a loop; generate/loops.go says what each works out.
const (
	flagStein = 1 << iota
	flagDistance
	flagOverlap
	flagFlow
	flagMin
	flagWiden
	flagProduct

	flagAdd      // add weight × each result to values, instead of summing them
	flagWeighted // multiply each result by its value before summing
	flagMetric   // A is not a multiple of I
	flagAnyBeta  // β is not −1/2
	flagLog      // take log |r|² instead of |r|
)

// call is the argument of the assembly, which reads its layout from go_asm.h.
// For the single-precision loops, the pointers lead to float32s and the numbers are packed by narrow.
type call struct {
	lanes [8]float64 // the sum or the least so far, in each lane of one register

	points, query, metric, values *float64
	blocks, dim, flags            int

	beta, scale, offset, weight               float64
	constant, stretchFactor                   float64
	momentWeight, momentInner, momentConstant float64
	squareWeight, halfSquare                  float64
}

var ones, infinities = filled(1), filled(math.Inf(1))

func filled(v float64) [Align]float64 { return [Align]float64(slices.Repeat([]float64{v}, Align)) }

func (c *call) setKernel(k *IMQ) {
	c.dim, c.beta = k.Dim, k.Beta
	if k.Beta != -0.5 {
		c.flags |= flagAnyBeta
	}
	if k.Metric != nil {
		c.flags |= flagMetric
		c.metric = &k.Metric[:k.Dim][0]
	}
}

// setStein sets up the Stein loop, whose results must be multiplied by the unit.
func (c *call) setStein(k *IMQ) {
	c.setKernel(k)
	c.scale, c.offset, c.constant, c.stretchFactor = k.factors.scale, k.factors.offset, k.factors.constant, k.factors.stretch
}

// steinFactors let the Stein loop spend no multiplications on constants. It
// works with Q = q/c, where c is the factor of the cross term: −2β, or −2βa if
// A = aI. In that case |Ar|² = a(q − 1), so that term needs no sum of its own.
type steinFactors struct{ scale, offset, constant, stretch, unit float64 }

func newSteinFactors(k *IMQ) steinFactors {
	c, curve := -2*k.Beta, 2*(k.Beta-1)
	if k.Metric != nil {
		return steinFactors{1 / c, 1 / c, k.Trace, curve / c, math.Pow(c, k.Beta)}
	}
	c *= k.Scale
	return steinFactors{k.Scale / c, 1 / c, float64(k.Dim) + curve, -curve / c, math.Pow(c, k.Beta)}
}

// aim points the call at the block that starts at record lo.
func (c *call) aim(t *Table, lo int, query []float64) {
	_ = query[t.size-1]
	c.points, c.query = &t.data[lo*t.size], &query[0]
}

// run takes a loop over the span. With flagAdd it returns the least of the new
// values, and otherwise the sum of the results. Assembly works on whole blocks,
// so a partial one goes through a buffer whose padding counts for nothing.
func (s Span) run(c call, query, values []float64) float64 {
	p, adding := s.table.path, c.flags&flagAdd != 0
	if adding {
		c.lanes = [8]float64(infinities[:])
	}
	rest := s.hi &^ (p.width - 1)
	if rest > s.lo {
		c.aim(s.table, s.lo, query)
		c.blocks = (rest - s.lo) / p.width
		if values != nil || adding {
			c.values = &values[s.lo:rest:len(values)][0]
			c.flags |= flagWeighted
		}
		p.run(&c)
	}
	if rest < s.hi {
		var buffer [Align]float64
		if adding {
			buffer = infinities
		}
		last := ones[:s.hi-rest]
		if values != nil || adding {
			last = values[rest:s.hi:len(values)]
		}
		copy(buffer[:], last)
		c.aim(s.table, rest, query)
		c.blocks, c.values, c.flags = 1, &buffer[0], c.flags|flagWeighted
		p.run(&c)
		if adding {
			copy(last, buffer[:])
		}
	}
	v := &c.lanes
	if adding {
		return minPortable(v[:])
	}
	return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))
}
