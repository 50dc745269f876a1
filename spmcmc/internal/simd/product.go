package simd

import "gonum.org/v1/gonum/floats"

// A product is worked out a tile at a time: a panel of A's rows, whose sums fill the registers,
// against tileColumns of B's. At tileDepth terms a tile of B stays in the second-level cache.
const panelRows, tileColumns, tileDepth, bandRows = 6, 128, 256, 32 * panelRows

// View is a matrix within a slice.
type View struct {
	Data                 []float64
	Rows, Cols           int
	RowStride, ColStride int
}

// ViewOf returns the row-major matrix with this many columns.
func ViewOf(data []float64, cols int) View { return View{data, len(data) / cols, cols, cols, 1} }

// T returns the transpose.
func (v View) T() View { return View{v.Data, v.Cols, v.Rows, v.ColStride, v.RowStride} }

// Columns returns those in [lo, hi).
func (v View) Columns(lo, hi int) View {
	return View{v.Data[lo*v.ColStride:], v.Rows, hi - lo, v.RowStride, v.ColStride}
}

// pack lays out the rows [lo, hi) in blocks of width, as a Table does. The last block's padding is left as it was.
func (v View) pack(dst []float64, lo, hi, width int) {
	for first := lo; first < hi; first += width {
		block, count := dst[(first-lo)*v.Cols:][:width*v.Cols], min(width, hi-first)
		if v.RowStride == 1 {
			for k := range v.Cols {
				copy(block[k*width:], v.Data[first+k*v.ColStride:][:count])
			}
			continue
		}
		for lane := range count {
			row := v.Data[(first+lane)*v.RowStride:]
			for k := range v.Cols {
				block[k*width+lane] = row[k*v.ColStride]
			}
		}
	}
}

// Multiplier works out matrix products, and keeps its buffers between them.
type Multiplier struct {
	// Lower lets it skip what lies above the product's diagonal.
	Lower bool
	// Pace, unless nil, is asked every millisecond or so whether to go on.
	Pace interface{ Going(row int) bool }

	panels, blocks []float64
}

func reserve(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n {
		*buffer = aligned[float64](n)
	}
	return *buffer
}

// Add adds weight × A B to C, whose columns must be adjacent.
func (m *Multiplier) Add(c View, weight float64, a, b View) {
	p, tile := active, [panelRows * tileColumns]float64{}
	for from := 0; from < a.Cols; from += tileDepth {
		depth := min(tileDepth, a.Cols-from)
		blocks, panels := reserve(&m.blocks, Padded(c.Cols)*depth), reserve(&m.panels, min(bandRows, c.Rows+panelRows)*depth)
		b.T().Columns(from, from+depth).pack(blocks, 0, c.Cols, p.width)
		for top := 0; top < c.Rows; top += bandRows {
			bottom := min(top+bandRows, c.Rows)
			a.Columns(from, from+depth).pack(panels, top, bottom, panelRows)
			for left := 0; left < c.Cols; left += tileColumns {
				if m.Pace != nil && !m.Pace.Going(0) {
					return
				}
				for i := top; i < bottom; i += panelRows {
					count := min(tileColumns, c.Cols-left)
					if m.Lower {
						count = min(count, i+panelRows-left)
					}
					if count <= 0 {
						continue
					}
					p.multiply(&tile, panels[(i-top)*depth:], blocks[left*depth:], count, depth)
					for r := range min(panelRows, bottom-i) {
						floats.AddScaled(c.Data[(i+r)*c.RowStride+left:][:count], weight, tile[r*tileColumns:][:count])
					}
				}
			}
		}
	}
}

func (p *path) multiply(tile *[panelRows * tileColumns]float64, panel, blocks []float64, count, depth int) {
	if p != portable {
		p.run(&call{flags: flagProduct, points: &blocks[0], query: &panel[0], values: &tile[0], blocks: (count + p.width - 1) / p.width, dim: depth})
		return
	}
	for j := range count {
		for r, product := range panelProducts(panel, blocks[j*depth:][:depth]) {
			tile[r*tileColumns+j] = product
		}
	}
}

func panelProducts(panel, u []float64) (products [panelRows]float64) {
	for k, v := range u {
		for r, query := range panel[k*panelRows:][:panelRows] {
			products[r] += query * v
		}
	}
	return products
}
