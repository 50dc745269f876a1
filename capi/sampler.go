package main

// #include "bridge.h"
import "C"

import "spmcmc/spmcmc"

type sampler struct {
	lifetime
	*spmcmc.Sampler
}

func (*sampler) kind() string { return "spmcmc_sampler" }

func registerSampler(core *spmcmc.Sampler) C.address {
	return register(&sampler{lifetime: lifetime{exclusive: true, cleanUp: core.Close}, Sampler: core})
}

//export go_sample
func go_sample(h C.address, x0 *C.const_double, starts, dim, n C.size_t, o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	notNull("result", out)
	*out = registerResult(must(spmcmc.Sample(tellingRemote(t.Target), matrix("x0", x0, starts, dim), size("n", n), optionsOf(o), monitorOf(monitor))))
	return
}

//export go_sampler_new
func go_sampler_new(x0 *C.const_double, starts, dim C.size_t, mode C.int, o C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("sampler", out)
	*out = registerSampler(must(spmcmc.NewSampler(matrix("x0", x0, starts, dim), gradientMode(mode), optionsOf(o))))
	return
}

//export go_sampler_load
func go_sampler_load(path *C.const_char, o C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("sampler", out)
	*out = registerSampler(must(spmcmc.Load(text("path", path), optionsOf(o))))
	return
}

//export go_sampler_save
func go_sampler_save(h C.address, path *C.const_char) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.Save(text("path", path)))
	return
}

//export go_sampler_free
func go_sampler_free(h C.address) C.spmcmc_status { return free[*sampler](h) }

//export go_sampler_info
func go_sampler_info(h C.address, dim, n *C.size_t, mode *C.int) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	setIfWanted(dim, C.size_t(run.Dim()))
	setIfWanted(n, C.size_t(run.Size()))
	setIfWanted(mode, C.int(run.Gradient()))
	return
}

//export go_sampler_run
func go_sampler_run(h, targetHandle C.address, n C.size_t, monitor *C.const_monitor) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	t := acquire[*target](targetHandle)
	defer t.release()
	check(run.Run(tellingRemote(t.Target), size("n", n), monitorOf(monitor)))
	return
}

//export go_sampler_set_size
func go_sampler_set_size(h C.address, n C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.SetSize(size("n", n)))
	return
}

//export go_sampler_set_size_keeping
func go_sampler_set_size_keeping(h C.address, n C.size_t, keep C.int64_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.SetSizeKeeping(size("n", n), int(keep)))
	return
}

//export go_sampler_ask
func go_sampler_ask(h C.address, points *C.double, capacity C.size_t, count *C.size_t, need *C.int) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	notNull("count", count)
	notNull("need", need)
	batch := must(run.Ask())
	*count, *need = C.size_t(batch.Points.Rows), 0
	if batch.NeedDensity {
		*need |= C.SPMCMC_NEED_DENSITY
	}
	if batch.NeedGradient {
		*need |= C.SPMCMC_NEED_GRADIENT
	}
	if points != nil {
		copyOut("points", points, capacity, batch.Points.Data)
	}
	return
}

//export go_sampler_tell
func go_sampler_tell(h C.address, logDensity, gradients *C.const_double, count C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.Tell(optional("log_density", logDensity, count, 1), optional("gradients", gradients, count, C.size_t(run.Dim()))))
	return
}

//export go_sampler_result
func go_sampler_result(h C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	notNull("result", out)
	*out = registerResult(must(run.Result(monitorOf(monitor))))
	return
}
