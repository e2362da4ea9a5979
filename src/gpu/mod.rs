//! The GPU, through wgpu, which no other folder names. This file opens a device and watches it for faults.
//!
//! A method's own GPU code lies in the method's folder. It lays its data out on a [`heap`], and hands a [`kernel`]'s
//! tasks to a [`recorder`], which submits them and reads the results back.

pub(crate) mod adapters;
pub(crate) mod allotment;
mod counts;
pub(crate) mod heap;
pub(crate) mod kernel;
pub(crate) mod recorder;
pub(crate) mod texture;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(crate) use self::adapters::adapters;
pub(crate) use self::counts::GpuCounts;
pub use self::counts::GpuStats;
pub(crate) use self::kernel::{Kernel, LONGEST_INNER, RESIDENT_SIDE, Shape};
use crate::{Error, Result};

/// Memory on the device. Code outside this folder only passes it on.
pub(crate) type Buffer = wgpu::Buffer;

/// The largest binding that is asked for. Its words can still be counted in an `i32`.
const LARGEST_BINDING: u64 = 1 << 30;

/// The most words before the tasks of a list.
const LONGEST_LIST_HEADER: usize = 16;

/// Drivers reset a device that is busy for seconds, so a submission should take tens of milliseconds. These are the
/// relaxations for that: at the 10¹¹ to 10¹² a second that are assumed of a card, and at the 10¹⁰ of lavapipe.
const HARDWARE_SUBMISSION: u64 = 1 << 33;
const SOFTWARE_SUBMISSION: u64 = 1 << 29;
/// An invocation is taken to run at one part in this many of its device's rate: about the lanes of a large card, and a
/// workgroup or two on a processor.
const HARDWARE_LANES: u64 = 8192;
const SOFTWARE_LANES: u64 = 64;

/// The adapter, and departures from the best settings for it, for probes and tests.
#[derive(Clone, Debug, Default)]
pub(crate) struct GpuOptions {
    /// An index into [`adapters()`].
    pub adapter: usize,
    /// How many cards `auto` may choose among, if the job was given some and the user named none.
    pub cards_given: Option<usize>,
    pub shape: Option<Shape>,
    /// The most bytes in a storage binding.
    pub binding: Option<u64>,
    /// Budgets submissions as for a hardware GPU.
    pub as_hardware: bool,
    /// Makes `auto` take the adapter, whatever it is and however small the job.
    pub always_pays: bool,
    /// Makes `auto` time the adapter, whatever it is and however small the job.
    pub races_software: bool,
}

impl GpuOptions {
    /// Whether `auto` is made to consider a software adapter.
    pub fn is_contrived(&self) -> bool {
        self.always_pays || self.races_software
    }
}

pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pub hardware: bool,
    pub shape: Shape,
    /// The work of one submission, in relaxations of the box kernel.
    pub submission_work: u64,
    /// About how many invocations the device runs at once.
    pub lanes: u64,
    /// For kernels that read their costs from a buffer, and from a texture.
    layouts: [wgpu::BindGroupLayout; 2],
    pipelines: Mutex<HashMap<Kernel, wgpu::ComputePipeline>>,
    /// The first error that wgpu reported. Nothing from the device is trusted after it.
    fault: Arc<OnceLock<String>>,
    /// The process that opened the device. A forked child has none of the driver's threads.
    process: u32,
    /// How long it took to open.
    opening: Duration,
    counts: Mutex<GpuCounts>,
}

/// The bindings of a kernel: its tasks, its table, its costs and the stamps.
fn layout(device: &wgpu::Device, reads_texture: bool) -> wgpu::BindGroupLayout {
    let buffer = |read_only: bool, has_dynamic_offset: bool| wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only },
        has_dynamic_offset,
        min_binding_size: None,
    };
    let texture = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Sint,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let types = [
        buffer(true, true),
        buffer(false, false),
        if reads_texture { texture } else { buffer(true, false) },
        buffer(false, false),
    ];
    let entries = [0, 1, 2, 3].map(|binding| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: types[binding as usize],
        count: None,
    });
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu can panic while it drops the queue of a device that was lost in mid-run, and in a
        // forked child the driver would wait for ever for its threads.
        if self.check().is_err() {
            let pipelines = std::mem::take(&mut self.pipelines);
            std::mem::forget((self.device.clone(), self.queue.clone(), self.layouts.clone(), pipelines));
        }
    }
}

impl Gpu {
    pub fn open(options: &GpuOptions) -> Result<Self> {
        let started = Instant::now();
        let adapter = adapters::numbered(options.adapter)?;
        // The kernels need no more than the weakest devices offer. Only larger buffers and textures are asked for.
        let (mut limits, offered) = (wgpu::Limits::downlevel_defaults(), adapter.limits());
        limits.max_texture_dimension_2d = offered.max_texture_dimension_2d;
        limits.max_buffer_size = offered.max_buffer_size.min(LARGEST_BINDING);
        limits.max_storage_buffer_binding_size =
            options.binding.unwrap_or(offered.max_storage_buffer_binding_size.min(limits.max_buffer_size));
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("anygap"),
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(Error::gpu)?;

        let fault: Arc<OnceLock<String>> = Arc::default();
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, message| {
            drop(on_loss.set(format!("the device was lost ({reason:?}) {message}").trim_end().to_owned()));
        });

        let layouts = [false, true].map(|reads_texture| layout(&device, reads_texture));
        let hardware = adapter.get_info().device_type != wgpu::DeviceType::Cpu;
        let shape = options.shape.unwrap_or(if hardware { Shape::HARDWARE } else { Shape::SOFTWARE });
        let submission_work =
            if hardware || options.as_hardware { HARDWARE_SUBMISSION } else { SOFTWARE_SUBMISSION };
        let opening = started.elapsed();
        let stats = GpuStats { setup: opening, ..GpuStats::default() };
        Ok(Self {
            device,
            queue,
            hardware,
            shape,
            submission_work,
            lanes: if hardware || options.as_hardware { HARDWARE_LANES } else { SOFTWARE_LANES },
            layouts,
            pipelines: Mutex::default(),
            fault,
            process: std::process::id(),
            opening,
            counts: Mutex::new(GpuCounts { stats, ..GpuCounts::default() }),
        })
    }

    pub fn is_hardware(&self) -> bool {
        self.hardware
    }

    /// The work that a dispatch counts for, if it has so much in all, and so much in its longest invocation. The next
    /// dispatch waits for that one, however idle the rest of the device is.
    pub fn dispatch_work(&self, total: u64, longest: u64) -> u64 {
        total.max(longest * self.lanes)
    }

    /// Reads or changes the counts.
    pub fn count<T>(&self, with: impl FnOnce(&mut GpuCounts) -> T) -> T {
        with(&mut self.counts.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn stats(&self) -> GpuStats {
        let stats = self.count(|counts| counts.stats.clone());
        // The count of the host's time is of whole calls, which include waiting and compiling.
        let (host, compiling) = (stats.host, stats.setup - self.opening);
        GpuStats { host: host.saturating_sub(stats.waiting + compiling), ..stats }
    }

    /// The time on a clock that stands still while kernels compile, which can take a driver many seconds.
    /// Jobs are timed by it, and their deadlines are set by it.
    pub fn clock(&self) -> Instant {
        let (now, compiling) = (Instant::now(), self.count(|counts| counts.stats.setup) - self.opening);
        now.checked_sub(compiling).unwrap_or(now)
    }

    /// Acts as if this process were a forked child of the one that opened the device.
    #[cfg(test)]
    pub fn pretend_to_fork(&mut self) {
        self.process = self.process.wrapping_add(1);
    }

    /// Loses the device, as a driver reset would.
    #[cfg(test)]
    pub fn destroy(&self) {
        self.device.destroy();
    }

    pub fn check(&self) -> Result<()> {
        if self.process != std::process::id() {
            return Err(Error::gpu("the device was opened before this process was forked"));
        }
        self.fault.get().map_or(Ok(()), |message| Err(Error::gpu(message)))
    }

    /// Runs `work`, and turns the panics by which wgpu reports some device faults into errors.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.check()?;
        outcome.unwrap_or_else(|panic| {
            Err(Error::gpu(panic.downcast_ref::<String>().map_or("wgpu panicked", String::as_str)))
        })
    }

    /// The most words in a binding.
    pub fn page_words(&self) -> usize {
        self.device.limits().max_storage_buffer_binding_size as usize / 4
    }

    /// The most invocations of a dispatch.
    pub fn most_invocations(&self, kernel: Kernel) -> usize {
        self.device.limits().max_compute_workgroups_per_dimension as usize * kernel.workgroup()
    }

    /// The most tasks in a list, after its header.
    pub fn most_tasks<T>(&self) -> usize {
        (self.page_words() - LONGEST_LIST_HEADER) / (size_of::<T>() / 4)
    }

    /// A zeroed buffer.
    fn buffer(&self, words: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = 4 * words.max(4) as u64;
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    pub fn storage(&self, words: usize) -> wgpu::Buffer {
        let copies = wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
        self.buffer(words, wgpu::BufferUsages::STORAGE | copies)
    }

    /// Writes `words` from the word `first` on, before the next submission runs.
    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, first: usize, words: &[T]) {
        self.count(|counts| counts.stats.bytes_to_device += size_of_val(words) as u64);
        self.queue.write_buffer(buffer, 4 * first as u64, bytemuck::cast_slice(words));
    }

    /// Compiles a kernel on first use.
    fn pipeline(&self, kernel: Kernel) -> wgpu::ComputePipeline {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let compile = || {
            let started = Instant::now();
            let source = wgpu::ShaderSource::Wgsl(kernel.source().into());
            let module = wgpu::ShaderModuleDescriptor { label: None, source };
            let layout = wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.layouts[usize::from(kernel.reads_texture())])],
                ..Default::default()
            };
            let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&format!("{kernel:?}")),
                layout: Some(&self.device.create_pipeline_layout(&layout)),
                module: &self.device.create_shader_module(module),
                entry_point: Some("main"),
                // Every kernel writes its workgroup memory before it reads it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            });
            self.count(|counts| counts.stats.setup += started.elapsed());
            pipeline
        };
        pipelines.entry(kernel).or_insert_with(compile).clone()
    }
}
