package main

// The fields and flags named here are those of the call struct in ../call.go.

func (m *machine) program() {
	m.begin("run" + m.suffix)
	m.fetch(points, field("points"))
	m.fetch(values, field("values"))
	m.steinLoop()
	m.distanceLoop()
	m.productLoop()
	if m.single {
		m.overlapLoop()
	} else {
		m.flowLoop()
		m.minLoop()
		m.widenLoop()
	}
	m.end()
}

// eachDim runs body once for each coordinate, in which a record has `numbers` numbers.
func (m *machine) eachDim(numbers int, usesMetric bool, body func()) {
	m.fetch(query, field("query"))
	if usesMetric {
		m.fetch(metric, field("metric"))
	}
	m.repeat(dimsLeft, "dim", func() {
		body()
		m.nextRows(points, numbers)
		m.advance(query, m.numberBytes()*numbers)
		if usesMetric {
			m.advance(metric, 8)
		}
	})
}

// difference sets r to the query's coordinate less the points'.
func (m *machine) difference(r vector) {
	m.read(r, points, 0)
	m.do(sub, r, m.queried(0), r)
}

// stretch sets r to the difference, and ar to A times that.
func (m *machine) stretch(r, ar vector) {
	m.difference(r)
	m.do(mul, ar, r, m.splat(address{base: metric}))
}

// deliver adds v to the points' values and notes their least, or adds it to the call's sum.
func (m *machine) deliver(v, t vector) {
	defer m.nextRows(values, 1)
	if m.single { // these loops only ever add
		m.addToValues(v, "weight", t)
		return
	}
	m.when("Add", func() {
		m.addToValues(v, "weight", t)
		m.fold(least, t, v)
	}, func() {
		m.when("Weighted", func() {
			m.read(t, values, 0)
			m.do(mul, v, v, t)
		}, nil)
		m.fold(add, v, t)
	})
}

// addToValues leaves the new values in t.
func (m *machine) addToValues(v vector, weight string, t vector) {
	m.read(t, values, 0)
	m.fma(t, v, m.parameter(weight), t)
	m.write(values, t)
}

// power sets p to q^β, and spoils q. It calls use once inverse holds 1/q; after
// that, inverse may serve as scratch.
func (m *machine) power(p, q, inverse, t, u vector, use func()) {
	m.when("AnyBeta", func() {
		m.do(div, inverse, m.number(1), q)
		use()
		m.log(q, p, t, u)
		m.do(mul, q, q, m.parameter("beta"))
		m.exp(p, q, t)
	}, func() {
		m.rsqrt(p, q, inverse)
		m.do(mul, inverse, p, p)
		use()
	})
}

// steinLoop works out q^β (scores + (cross + stretched/q)/q), which setKernel's
// choice of factors makes a fixed multiple of k0. In single precision it adds the moment kernel too.
func (m *machine) steinLoop() {
	m.loop("Stein", func(v [wideVectors]vector) {
		q, scores, cross, stretched, r, t, u := v[0], v[1], v[2], v[3], v[4], v[5], v[6]
		gradients := func(along vector) {
			s := m.queried(1)
			m.read(t, points, 1)
			m.fma(scores, s, t, scores)
			m.do(sub, t, s, t)
			m.fma(cross, along, t, cross)
		}
		m.zero(q, scores)
		m.move(cross, m.parameter("constant"))
		isotropic := func() {
			m.eachDim(2, false, func() {
				m.difference(r)
				m.fma(q, r, r, q)
				gradients(r)
			})
			m.move(stretched, m.parameter("stretchFactor"))
		}
		if m.single {
			isotropic()
			m.moment(q, scores, r, t)
		} else {
			m.when("Metric", func() {
				m.zero(stretched)
				m.eachDim(2, true, func() {
					m.stretch(r, u)
					m.fma(q, u, r, q)
					m.fma(stretched, u, u, stretched)
					gradients(u)
				})
				m.do(mul, stretched, stretched, m.parameter("stretchFactor"))
			}, isotropic)
		}
		m.fma(q, q, m.parameter("scale"), m.parameter("offset"))
		m.power(r, q, t, t, u, func() {
			m.fma(cross, stretched, t, cross)
			m.fma(scores, cross, t, scores)
		})
		m.do(mul, scores, scores, r)
		m.deliver(scores, t)
	})
}

// moment adds the moment kernel, from the last two rows of a block and
// x·y = |x|²/2 + |y|²/2 − |x − y|²/2.
func (m *machine) moment(squared, scores, inner, sum vector) {
	m.read(inner, points, 0)
	m.do(add, inner, inner, m.parameter("momentInner"))
	m.fma(inner, squared, m.number(-0.5), inner)
	m.read(sum, points, 1)
	m.do(add, sum, sum, m.parameter("momentConstant"))
	m.fma(sum, inner, scores, sum)
	m.addToValues(sum, "momentWeight", inner)
	m.nextRows(points, 2)
}

// distanceLoop works out |r|, or the logarithm of its square. In single precision it adds (x·y)² too.
func (m *machine) distanceLoop() {
	m.loop("Distance", func(v [wideVectors]vector) {
		sum, r := v[0], v[1]
		m.zero(sum)
		m.eachDim(1, false, func() {
			m.difference(r)
			m.fma(sum, r, r, sum)
		})
		root := func() { m.root(sum, r, v[2], v[3]) }
		if m.single {
			m.square(sum, r, v[2])
			root()
		} else {
			m.when("Log", func() { m.log(sum, r, v[2], v[3]) }, root)
		}
		m.deliver(sum, r)
	})
}

// square adds (x·y)², from the last row of a block and x·y = |x|²/2 + |y|²/2 − |x − y|²/2.
func (m *machine) square(squared, inner, t vector) {
	m.read(inner, points, 0)
	m.do(add, inner, inner, m.parameter("halfSquare"))
	m.fma(inner, squared, m.number(-0.5), inner)
	m.do(mul, inner, inner, inner)
	m.addToValues(inner, "squareWeight", t)
	m.nextRows(points, 1)
}

// overlapLoop works out the sum, over the coordinates, of the lesser of the query's and the point's.
func (m *machine) overlapLoop() {
	m.loop("Overlap", func(v [wideVectors]vector) {
		sum, t := v[0], v[1]
		m.zero(sum)
		m.eachDim(1, false, func() {
			m.read(t, points, 0)
			m.do(least, t, t, m.queried(0))
			m.do(add, sum, sum, t)
		})
		m.deliver(sum, t)
	})
}

// flowLoop adds q^β (s + 2β Ar/q) to a table of values, in a second pass over the block.
func (m *machine) flowLoop() {
	m.loop("Flow", func(v [wideVectors]vector) {
		q, p, slope, r, ar, out := v[0], v[1], v[2], v[3], v[4], v[5]
		m.copyPointer(bookmark, points)
		m.zero(q)
		m.eachDim(2, true, func() {
			m.stretch(r, ar)
			m.fma(q, ar, r, q)
		})
		m.do(add, q, q, m.number(1))
		m.power(p, q, slope, r, ar, func() { m.do(mul, slope, slope, m.parameter("weight")) })
		m.do(mul, slope, slope, p)
		m.copyPointer(points, bookmark)
		m.eachDim(2, true, func() {
			m.stretch(r, ar)
			m.read(out, values, 0)
			m.fma(out, slope, ar, out)
			m.fma(out, p, m.queried(1), out)
			m.write(values, out)
			m.nextRows(values, 1)
		})
	})
}

// minLoop finds the least of the values, `dim` rows at a time.
func (m *machine) minLoop() {
	m.loop("Min", func(v [wideVectors]vector) {
		best, row := v[0], v[1]
		m.move(best, m.parameter("constant"))
		m.repeat(dimsLeft, "dim", func() {
			m.read(row, values, 0)
			m.do(least, best, row, best)
			m.nextRows(values, 1)
		})
		m.fold(least, best, row)
	})
}

// widenLoop sets the values to those behind the metric pointer, plus a multiple of the
// float32s behind the points pointer, and finds their least. It takes `dim` rows at a time.
func (m *machine) widenLoop() {
	m.loop("Widen", func(v [wideVectors]vector) {
		best, sum, row, weight := v[0], v[1], v[2], v[3]
		m.fetch(metric, field("metric"))
		m.move(best, m.parameter("constant"))
		m.move(weight, m.parameter("weight"))
		m.repeat(dimsLeft, "dim", func() {
			for s := range row {
				m.widen(row[s], address{base: points, offset: 4 * m.lanes * s})
			}
			m.read(sum, metric, 0)
			m.fma(sum, row, weight, sum)
			m.write(values, sum)
			m.do(least, best, sum, best)
			m.advance(points, m.rowBytes()/2)
			m.nextRows(metric, 1)
			m.nextRows(values, 1)
		})
		m.fold(least, best, row)
	})
}

// These are panelRows and tileColumns of ../product.go.
const panelRows, tileColumns = wideVectors - 1, 128

// productLoop works out the inner products of a panel of queries with each point, and
// writes them to a tile. In single precision the panel begins with a term to add to each
// product and ends with weights, and the weighted sum of their roots is added to the values.
func (m *machine) productLoop() {
	m.loop("Product", func(v [wideVectors]vector) {
		sums, row := v[:panelRows], v[panelRows]
		m.fetch(query, field("query"))
		if m.single {
			for q, sum := range sums {
				m.move(sum, m.queried(q))
			}
			m.advance(query, m.numberBytes()*panelRows)
		} else {
			m.zero(sums...)
		}
		m.repeat(dimsLeft, "dim", func() {
			m.read(row, points, 0)
			for q, sum := range sums {
				m.fma(sum, row, m.queried(q), sum)
			}
			m.nextRows(points, 1)
			m.advance(query, m.numberBytes()*panelRows)
		})
		if m.single {
			m.read(row, values, 0)
			for q, sum := range sums {
				m.do(greatest, sum, sum, m.number(0))
				m.unary(sqrt, sum, sum)
				m.fma(row, sum, m.queried(q), row)
			}
			m.write(values, row)
		} else {
			for q, sum := range sums {
				m.writeAt(values, q*tileColumns, sum)
			}
		}
		m.nextRows(values, 1)
	})
}
