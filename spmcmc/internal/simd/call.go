package simd

// The first flags choose a loop; generate/loops.go says what each works out.
const (
	flagStein = 1 << iota
	flagDistance
	flagFlow
	flagMin

	flagAdd      // add weight × each result to values, instead of summing them
	flagWeighted // multiply each result by its value before summing
	flagMetric   // A is not a multiple of I
	flagAnyBeta  // β is not −1/2
	flagMoment   // records carry the moment term's two numbers
	flagLog      // take log |r|² instead of |r|
)

// call is the argument of the assembly, which reads its layout from go_asm.h.
type call struct {
	lanes [8]float64 // the sum or the least so far, in each lane of one register

	points, query, metric, values *float64
	blocks, dim, flags            int

	beta, scale, weight                       float64
	constant, crossFactor, stretchFactor      float64
	momentWeight, momentInner, momentConstant float64
}

// ones weights the points of a partial block when the caller has no weights.
var ones = func() (v [Align]float64) {
	for i := range v {
		v[i] = 1
	}
	return v
}()

// setKernel folds the kernel into the factors that the loops multiply by.
func (c *call) setKernel(k *IMQ) {
	c.dim, c.beta, c.scale = k.Dim, k.Beta, k.Scale
	c.constant, c.crossFactor, c.stretchFactor = -2*k.Beta*k.Trace, -2*k.Beta, -4*k.Beta*(k.Beta-1)
	if k.Beta != -0.5 {
		c.flags |= flagAnyBeta
	}
	if k.Metric != nil {
		c.flags |= flagMetric
		c.metric = &k.Metric[:k.Dim][0]
		return
	}
	c.crossFactor *= k.Scale
	c.stretchFactor *= k.Scale * k.Scale
}

// aim points the call at the block that starts at record lo.
func (c *call) aim(t *Table, lo int, query []float64) {
	_ = query[t.size-1]
	c.points, c.query = &t.data[lo*t.size], &query[0]
}

// run takes a loop over the span, and returns the sum unless it adds to values.
// Assembly works on whole blocks, so the values of a partial one go through a
// buffer, whose zeros keep the rest of the block out of the sum.
func (s Span) run(c call, query, values []float64) float64 {
	p := s.table.path
	rest := s.hi &^ (p.width - 1)
	if rest > s.lo {
		c.aim(s.table, s.lo, query)
		c.blocks = (rest - s.lo) / p.width
		if values != nil || c.flags&flagAdd != 0 {
			c.values = &values[s.lo:rest:len(values)][0]
			c.flags |= flagWeighted
		}
		p.run(&c)
	}
	if rest < s.hi {
		var buffer [Align]float64
		last := ones[:s.hi-rest]
		if values != nil {
			last = values[rest:s.hi:len(values)]
		}
		copy(buffer[:], last)
		c.aim(s.table, rest, query)
		c.blocks, c.values, c.flags = 1, &buffer[0], c.flags|flagWeighted
		p.run(&c)
		if c.flags&flagAdd != 0 {
			copy(values[rest:s.hi], buffer[:])
		}
	}
	v := &c.lanes
	return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))
}
