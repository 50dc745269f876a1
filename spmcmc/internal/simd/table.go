package simd

import "slices"

// Align is a multiple of every path's block width. A Span starts at a multiple of it.
const Align = 32

// Table holds one record of numbers for each point, in blocks that suit the
// path in use when it was made: a block has the first number of `width` points,
// then their second, and so on. The last block is padded with zeros.
type Table struct {
	path    *path
	size, n int
	data    []float64
}

// NewTable returns a table of n records of `size` zeros.
func NewTable(size, n int) *Table {
	t := &Table{path: active, size: size, n: n}
	t.data = aligned[float64](t.storage(n))
	return t
}

// TableOf returns a table of the rows of a matrix with `size` columns.
func TableOf(matrix []float64, size int) *Table {
	t := NewTable(size, len(matrix)/size)
	for i := range t.n {
		t.Put(i, matrix[i*size:])
	}
	return t
}

// Subset returns a table of the listed records.
func (t *Table) Subset(records []int) *Table {
	subset, record := NewTable(t.size, len(records)), make([]float64, t.size)
	for k, i := range records {
		t.Get(i, record)
		subset.Put(k, record)
	}
	return subset
}

// Len returns the number of records.
func (t *Table) Len() int { return t.n }

// RecordSize returns how many numbers a record has.
func (t *Table) RecordSize() int { return t.size }

// Put overwrites record i.
func (t *Table) Put(i int, record []float64) {
	data, width := t.data[t.start(i):], t.path.width
	for k, v := range record[:t.size] {
		data[k*width] = v
	}
}

// Get copies out record i.
func (t *Table) Get(i int, record []float64) {
	data, width := t.data[t.start(i):], t.path.width
	for k := range record[:t.size] {
		record[k] = data[k*width]
	}
}

// Append adds a record at the end.
func (t *Table) Append(record []float64) {
	t.n++
	if need := t.storage(t.n); need > len(t.data) {
		grown := aligned[float64](max(need, 2*len(t.data)))
		copy(grown, t.data)
		t.data = grown
	}
	t.Put(t.n-1, record)
}

// Remove deletes record i, keeping the order of the rest.
func (t *Table) Remove(i int) {
	width := t.path.width
	for first := i - i%width; first < t.n; first += width {
		for k := range t.size {
			at := t.start(first) + k*width
			lanes := t.data[at : at+width]
			_ = slices.Delete(lanes, max(i-first, 0), max(i-first, 0)+1)
			if first+width < t.n {
				lanes[width-1] = t.data[at+width*t.size]
			}
		}
	}
	t.n--
}

func (t *Table) start(i int) int {
	lane := i & (t.path.width - 1)
	return (i-lane)*t.size + lane
}

func (t *Table) storage(n int) int { return (n + Align - 1) / Align * Align * t.size }

// Span is the records [lo, hi) of a table. The slices that go with a span have
// an entry for each record of the whole table, unless their method says otherwise.
type Span struct {
	table  *Table
	lo, hi int
}

// Span returns the records [lo, hi), where lo is a multiple of Align.
func (t *Table) Span(lo, hi int) Span {
	if lo < 0 || lo%Align != 0 || lo > hi || hi > t.n {
		panic("simd: bad span")
	}
	return Span{t, lo, hi}
}

// All returns every record.
func (t *Table) All() Span { return Span{t, 0, t.n} }

// Before returns the part of the span below index end.
func (s Span) Before(end int) Span { return Span{s.table, s.lo, max(s.lo, min(s.hi, end))} }
