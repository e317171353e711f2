package shrink

// SpareClusters lets a test force the blind level.
var SpareClusters = &spareClusters
