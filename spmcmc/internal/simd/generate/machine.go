package main

import (
	"fmt"
	"math"
	"slices"
)

// opcode is an operation on vector registers: d = a op b, lane by lane.
type opcode int

const (
	add opcode = iota
	sub
	mul
	div
	least    // b, if a is NaN
	greatest // of numbers
	and
	or
	xor
	addBits
	move       // a
	sqrt       // of a
	roughRsqrt // 1/sqrt(a) to 14 bits, if shape.hasRsqrt
	exponent   // the bits of a, shifted down past the fraction
	toExponent // the bits of a, shifted up as far
)

// pointer is a general register.
type pointer int

const (
	args   pointer = iota // the call struct
	points                // walks through the table
	values                // walks through what is kept for each point
	query
	metric
	blocksLeft
	dimsLeft
	bookmark
	pool // the constants
)

// address is a field of the call struct, or a pointer, plus an offset.
type address struct {
	base   pointer
	field  string
	offset int
}

func field(name string) address { return address{base: args, field: "call_" + name} }

// shape describes an instruction set. A block of points fills `streams`
// registers, whose chains of dependent operations overlap.
type shape struct {
	suffix                    string
	lanes, streams, registers int
	hasRsqrt                  bool
	single                    bool // its numbers are float32
}

// pick returns whichever of two values suits the precision.
func pick[T any](s shape, double, single T) T {
	if s.single {
		return single
	}
	return double
}

func (s shape) numberBytes() int  { return pick(s, 8, 4) }
func (s shape) fractionBits() int { return pick(s, 52, 23) }

func (s shape) encode(v float64) uint64 {
	return pick(s, math.Float64bits(v), uint64(math.Float32bits(float32(v))))
}

// backend emits instructions. Vector registers are numbered from 0.
type backend interface {
	shape() shape
	begin(function string)
	end()
	finish(constants []uint64) ([]byte, error)

	label(name string)
	jump(label string)
	jumpUnless(flag, label string)
	countDown(counter pointer, label string) // jumps unless it reaches 0
	fetch(p pointer, from address)
	copyPointer(to, from pointer)
	advance(p pointer, bytes int)

	load(d int, from address)
	widen(d int, from address) // loads float32s as float64s
	store(to address, a int)
	broadcast(d int, from address)
	apply(op opcode, d, a, b int)
	mulAdd(d, a, b, c int) // d = a b + c
}

// vector holds a number for each point of a block, in a register for each stream.
type vector []int

// wideVectors is how many vectors fit in the registers of every instruction
// set. The registers left over hold numbers shared by all streams.
const wideVectors = 7

// machine works on whole blocks.
type machine struct {
	backend
	shape
	constants      []uint64
	labels, shared int
}

// loop runs body for each block, if the call has the flag.
func (m *machine) loop(flag string, body func(v [wideVectors]vector)) {
	var v [wideVectors]vector
	for register := range wideVectors * m.streams {
		v[register/m.streams] = append(v[register/m.streams], register)
	}
	m.when(flag, func() { m.repeat(blocksLeft, "blocks", func() { body(v) }) }, nil)
}

func (m *machine) newLabel(name string) string {
	m.labels++
	return fmt.Sprintf("%s%d", name, m.labels)
}

// repeat runs body as often as a field says, which is at least once.
func (m *machine) repeat(counter pointer, count string, body func()) {
	top := m.newLabel(count)
	m.fetch(counter, field(count))
	m.label(top)
	body()
	m.countDown(counter, top)
}

// when branches on a flag. The branch is the same for every block, so it costs nothing.
func (m *machine) when(flag string, then, otherwise func()) {
	skip := m.newLabel("not" + flag)
	m.jumpUnless("const_flag"+flag, skip)
	then()
	if otherwise == nil {
		m.label(skip)
		return
	}
	done := m.newLabel("done")
	m.jump(done)
	m.label(skip)
	otherwise()
	m.label(done)
}

// splat gives every point the same number. It lasts until the second splat after it.
func (m *machine) splat(from address) vector {
	first := wideVectors * m.streams
	register := first + m.shared%(m.registers-first)
	m.shared++
	m.broadcast(register, from)
	return slices.Repeat(vector{register}, m.streams)
}

// queried is the number at this place past the query pointer.
func (m *machine) queried(place int) vector {
	return m.splat(address{base: query, offset: m.numberBytes() * place})
}

func (m *machine) parameter(name string) vector { return m.splat(field(name)) }

func (m *machine) number(v float64) vector { return m.bits(m.encode(v)) }

func (m *machine) bits(v uint64) vector {
	if !slices.Contains(m.constants, v) {
		m.constants = append(m.constants, v)
	}
	return m.splat(address{base: pool, offset: 8 * slices.Index(m.constants, v)})
}

func (m *machine) rowBytes() int { return m.numberBytes() * m.lanes * m.streams }

// read loads the row that lies `row` rows past p.
func (m *machine) read(d vector, p pointer, row int) {
	for s := range d {
		m.load(d[s], address{base: p, offset: row*m.rowBytes() + m.numberBytes()*m.lanes*s})
	}
}

func (m *machine) write(p pointer, a vector) { m.writeAt(p, 0, a) }

// writeAt stores a row that starts some numbers past p.
func (m *machine) writeAt(p pointer, numbers int, a vector) {
	for s := range a {
		m.store(address{base: p, offset: m.numberBytes() * (numbers + m.lanes*s)}, a[s])
	}
}

func (m *machine) nextRows(p pointer, rows int) { m.advance(p, rows*m.rowBytes()) }

func (m *machine) do(op opcode, d, a, b vector) {
	for s := range d {
		m.apply(op, d[s], a[s], b[s])
	}
}

func (m *machine) unary(op opcode, d, a vector) { m.do(op, d, a, a) }

func (m *machine) move(d, a vector) { m.unary(move, d, a) }

// fma sets d to a b + c.
func (m *machine) fma(d, a, b, c vector) {
	for s := range d {
		m.mulAdd(d[s], a[s], b[s], c[s])
	}
}

func (m *machine) zero(vectors ...vector) {
	for _, v := range vectors {
		m.unary(xor, v, v)
	}
}

// fold combines the streams of v, which it spoils, into the call's lanes.
func (m *machine) fold(op opcode, v, scratch vector) {
	for half := len(v) / 2; half > 0; half /= 2 {
		m.do(op, v[:half], v, v[half:])
	}
	m.load(scratch[0], field("lanes"))
	m.apply(op, scratch[0], v[0], scratch[0])
	m.store(field("lanes"), scratch[0])
}
