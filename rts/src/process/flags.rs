//! The settings in force, as `GHC.RTS.Flags` reads them: the `RTS_FLAGS` of GHC 9.0's `rts/Flags.h`, on a 64-bit system.

use crate::config::Config;
use crate::heap::BLOCK_SHIFT;
use crate::platform::{Address, WORD};

/// Fills in zeroed memory. What has no meaning here stays off.
pub(super) fn write(flags: Address, config: &Config, installs_handlers: bool) {
    let small = |offset: usize, value: usize| flags.plus_bytes(offset).store(u32::try_from(value).unwrap_or(u32::MAX));
    let large = |offset: usize, value: u64| flags.plus_bytes(offset).store(value);
    let switch = |offset: usize, is_on: bool| flags.plus_bytes(offset).store(u8::from(is_on));
    let (idle, slice) = (config.idle_collection.unwrap_or_default(), config.time_slice.as_nanos() as u64);
    small(8, config.collects_stats.into()); // giveStats
    small(12, config.max_stack / WORD); // maxStkSize
    small(16, config.stacklet.min(1024) / WORD); // initialStkSize
    small(20, config.stacklet / WORD); // stkChunkSize
    small(28, config.max_heap >> BLOCK_SHIFT); // maxHeapSize
    small(32, config.nursery_bytes().div_ceil(1 << BLOCK_SHIFT)); // minAllocAreaSize
    small(44, 1 << (20 - BLOCK_SHIFT)); // minOldGenSize
    large(56, 2_f64.to_bits()); // oldGenFactor
    small(76, 2); // generations
    large(104, idle.as_nanos() as u64); // idleGCDelayTime
    switch(120, config.threaded && config.idle_collection.is_some()); // doIdleGC
    large(144, (config.allocation_grace >> BLOCK_SHIFT) as u64); // allocLimitGrace
    large(176, slice); // ctxtSwitchTime
    small(184, 1); // ctxtSwitchTicks
    large(192, slice); // tickInterval
    switch(200, installs_handlers); // install_signal_handlers
    small(216, 1); // ioManager: POSIX
    small(400, config.capabilities); // nCapabilities
    switch(404, true); // migrate
    small(408, crate::scheduler::sparks::MOST_SPARKS); // maxLocalSparks
}
