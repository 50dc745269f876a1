package simd

import (
	"math"
	"unsafe"
)

// Singles is a table of float32 records, which take half the time and memory. Its
// loops fill rows of float32s, and AddSingles sums those in double precision.
type Singles struct {
	path *path
	size int
	data []float32
}

// NewSingles returns a table of n records of `size` zeros.
func NewSingles(size, n int) *Singles {
	return &Singles{active, size, aligned[float32](Padded(n) * size)}
}

// Padded returns the length of a row for n records.
func Padded(n int) int { return (n + Align - 1) / Align * Align }

func (t *Singles) index(i, k int) int {
	width := t.path.singleWidth
	lane := i & (width - 1)
	return (i-lane)*t.size + k*width + lane
}

// Set overwrites number k of record i.
func (t *Singles) Set(i, k int, v float64) { t.data[t.index(i, k)] = float32(v) }

// Get copies out record i, reusing a buffer.
func (t *Singles) Get(i int, buffer []float32) []float32 {
	buffer = buffer[:0]
	for k := range t.size {
		buffer = append(buffer, t.data[t.index(i, k)])
	}
	return buffer
}

// narrow puts a float32 where the assembly reads one from a call.
func narrow(numbers ...*float64) {
	for _, v := range numbers {
		*v = math.Float64frombits(uint64(math.Float32bits(float32(*v))))
	}
}

func asDoubles(v []float32) *float64 { return (*float64)(unsafe.Pointer(&v[0])) }

// run takes a loop over the records from `first` on, one for each entry of the row. Both are multiples of Align.
func (t *Singles) run(c *call, row []float32, first int, query []float32) {
	c.points, c.query, c.values = asDoubles(t.data[first*t.size:(first+len(row))*t.size]), asDoubles(query), asDoubles(row)
	c.blocks = len(row) / t.path.singleWidth
	t.path.runSingle(c)
}

// each is run for the portable path.
func (t *Singles) each(row []float32, first int, query []float32, term func(query, record []float64) float64) {
	wide, record := make([]float64, len(query)), make([]float64, t.size)
	for k, v := range query {
		wide[k] = float64(v)
	}
	for j := range row {
		for k := range record {
			record[k] = float64(t.data[t.index(first+j, k)])
		}
		row[j] += float32(term(wide, record))
	}
}

// AddDistancesAndSquares adds distanceW |u − query| + squareW (u·query)² to the row, for each
// record u from `first` on. A record, and the query, is a point followed by half its squared length.
func (t *Singles) AddDistancesAndSquares(row []float32, first int, query []float32, distanceW, squareW float64) {
	d := t.size - 1
	if t.path == portable {
		t.each(row, first, query, func(query, u []float64) float64 {
			squared := squaredDistance(query[:d], u)
			inner := query[d] + u[d] - squared/2
			return distanceW*math.Sqrt(squared) + squareW*inner*inner
		})
		return
	}
	c := call{flags: flagDistance, dim: d, weight: distanceW, squareWeight: squareW, halfSquare: float64(query[d])}
	narrow(&c.weight, &c.squareWeight, &c.halfSquare)
	t.run(&c, row, first, query)
}

// AddOverlaps adds Σ_k min(u_k, query_k).
func (t *Singles) AddOverlaps(row []float32, first int, query []float32) {
	if t.path == portable {
		t.each(row, first, query, func(query, u []float64) (sum float64) {
			for k, v := range u {
				sum += min(v, query[k])
			}
			return sum
		})
		return
	}
	c := call{flags: flagOverlap, dim: t.size, weight: 1}
	narrow(&c.weight)
	t.run(&c, row, first, query[:t.size])
}

// AddStein adds steinW k0(query, u) + momentW m(query, u), where the kernel is isotropic and m is the
// Stein kernel of 1 + x·y. A record is one of the kernel's, followed by |x|²/2 and x·s.
func (t *Singles) AddStein(row []float32, first int, query []float32, k *IMQ, steinW, momentW float64) {
	half, dot := 2*k.Dim, 2*k.Dim+1
	if t.path == portable {
		t.each(row, first, query, func(query, u []float64) float64 {
			k0, squared, scores := k.pair(query, u)
			inner := query[half] + u[half] - squared/2
			return steinW*k0 + momentW*(float64(k.Dim)+query[dot]+u[dot]+(1+inner)*scores)
		})
		return
	}
	c := call{
		flags: flagStein, weight: steinW * k.factors.unit,
		momentWeight: momentW, momentInner: 1 + float64(query[half]), momentConstant: float64(k.Dim) + float64(query[dot]),
	}
	c.setStein(k)
	narrow(&c.weight, &c.momentWeight, &c.momentInner, &c.momentConstant, &c.beta, &c.scale, &c.offset, &c.constant, &c.stretchFactor)
	t.run(&c, row, first, query)
}

// Queries are weighted points, packed in panels for AddWeightedDistances. A panel has half of each
// one's squared length, their negated coordinates, a 1 for each, and their weights times √2.
type Queries struct {
	Dim    int
	count  int
	panels []float32
}

// Clear empties the list and keeps its storage.
func (q *Queries) Clear() { q.count, q.panels = 0, q.panels[:0] }

func (q *Queries) panelSize() int { return (q.Dim + 3) * panelRows }

// Add appends a point.
func (q *Queries) Add(x []float64, weight float64) {
	if q.count%panelRows == 0 {
		q.panels = append(q.panels, make([]float32, q.panelSize())...)
	}
	own, squared := q.panels[len(q.panels)-q.panelSize()+q.count%panelRows:], 0.0
	for k, v := range x {
		own[(k+1)*panelRows], squared = float32(-v), squared+v*v
	}
	own[0], own[(q.Dim+1)*panelRows], own[(q.Dim+2)*panelRows] = float32(squared/2), 1, float32(math.Sqrt2*weight)
	q.count++
}

// AddWeightedDistances adds Σ weight |u − x| over the queries x, for records as in AddDistancesAndSquares.
// It works by inner products, so a distance near 0 is only good to a thousandth of the points' length.
func (t *Singles) AddWeightedDistances(row []float32, first int, q *Queries) {
	for rest := q.panels; len(rest) > 0; rest = rest[q.panelSize():] {
		if t.path != portable {
			t.run(&call{flags: flagProduct, dim: t.size}, row, first, rest)
			continue
		}
		t.each(row, first, rest[:q.panelSize()], func(panel, u []float64) (sum float64) {
			for r, product := range panelProducts(panel[panelRows:], u) {
				sum += panel[(t.size+1)*panelRows+r] * math.Sqrt(max(panel[r]+product, 0))
			}
			return sum
		})
	}
}

// AddSingles sets dst to from + weight × row, and returns its least value, passing over NaNs.
func AddSingles(dst, from []float64, weight float64, row []float32) float64 {
	p, done := active, 0
	c := call{lanes: [8]float64(infinities[:])}
	if p != portable && len(dst) >= p.width {
		c.flags, c.blocks, c.dim, c.weight, c.constant = flagWiden, 1, len(dst)/p.width, weight, infinities[0]
		c.values, c.metric, c.points = &dst[0], &from[:len(dst)][0], asDoubles(row[:len(dst)])
		p.run(&c)
		done = c.dim * p.width
	}
	for j := done; j < len(dst); j++ {
		dst[j] = from[j] + weight*float64(row[j])
	}
	return min(minPortable(c.lanes[:]), minPortable(dst[done:]))
}
