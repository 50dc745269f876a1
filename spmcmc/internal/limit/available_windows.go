package limit

import (
	"math"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel32             = windows.NewLazySystemDLL("kernel32.dll")
	globalMemoryStatusEx = kernel32.NewProc("GlobalMemoryStatusEx")
	getProcessMemoryInfo = kernel32.NewProc("K32GetProcessMemoryInfo")
	queryJobObject       = kernel32.NewProc("QueryInformationJobObject")
)

// available returns the bytes that the machine and the process's job object still allow.
// Windows refuses to commit more than that, even if it is never touched.
func available() float64 {
	var status struct { // MEMORYSTATUSEX
		size, _       uint32
		_             [3]uint64
		availableToUs uint64 // ullAvailPageFile: memory and page file together
		_             [3]uint64
	}
	status.size = uint32(unsafe.Sizeof(status))
	if ok, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return math.Inf(1)
	}
	return min(float64(status.availableToUs), jobLimit()-committed())
}

// jobLimit is how containers and batch schedulers cap memory.
func jobLimit() float64 {
	limit := math.Inf(1)
	var job windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	// The wrapper in x/sys takes the pointer as an integer, which a moving stack would leave behind.
	if ok, _, _ := queryJobObject.Call(0, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&job)), unsafe.Sizeof(job), 0); ok == 0 {
		return limit
	}
	if job.BasicLimitInformation.LimitFlags&windows.JOB_OBJECT_LIMIT_PROCESS_MEMORY != 0 {
		limit = float64(job.ProcessMemoryLimit)
	}
	if job.BasicLimitInformation.LimitFlags&windows.JOB_OBJECT_LIMIT_JOB_MEMORY != 0 {
		limit = min(limit, float64(job.JobMemoryLimit))
	}
	return limit
}

// committed is this process's use of that limit, or 0 if Windows does not say.
func committed() float64 {
	var counters struct { // PROCESS_MEMORY_COUNTERS
		size, _   uint32
		_         [6]uintptr
		committed uintptr // PagefileUsage
		_         uintptr
	}
	counters.size = uint32(unsafe.Sizeof(counters))
	_, _, _ = getProcessMemoryInfo.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	return float64(counters.committed)
}
