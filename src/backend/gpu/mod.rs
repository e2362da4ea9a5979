//! The GPU backend: WGSL kernels through wgpu. This file opens a device and watches it for faults.

mod heap;
mod kernel;
mod placement;
mod products;
mod recorder;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use self::kernel::{Kernel, LONGEST_INNER, RESIDENT_SIDE, Shape};
use crate::{Error, Result};

/// Departures from the best settings for the best adapter, for probes and tests.
#[derive(Clone, Debug, Default)]
pub(crate) struct GpuOptions {
    /// An index into [`adapters`].
    pub adapter: usize,
    pub shape: Option<Shape>,
    /// The most bytes in a storage binding.
    pub binding: Option<u64>,
    /// Makes `auto` take the adapter, whatever it is and however small the job.
    pub always_pays: bool,
}

pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    hardware: bool,
    shape: Shape,
    layout: wgpu::BindGroupLayout,
    pipelines: Mutex<HashMap<Kernel, wgpu::ComputePipeline>>,
    /// The first error that wgpu reported. Nothing from the device is trusted after it.
    fault: Arc<OnceLock<String>>,
    pub submissions: AtomicU64,
}

/// The adapters that can run compute shaders, the likely fastest first.
pub(crate) fn adapters() -> Vec<wgpu::Adapter> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let found = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(wgpu::Backends::all()));
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let mut found: Vec<wgpu::Adapter> = found
        .into_iter()
        .filter(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        })
        .filter(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted))
        .collect();
    found.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    found
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu can panic while it drops the queue of a device that was lost in mid-run.
        if self.fault.get().is_some() {
            std::mem::forget((self.device.clone(), self.queue.clone()));
        }
    }
}

impl Gpu {
    pub fn open(options: &GpuOptions) -> Result<Self> {
        let adapter = adapters().into_iter().nth(options.adapter).ok_or(Error::NoAdapter)?;
        // The kernels need no more than the weakest devices offer, so no more is asked for.
        let mut limits = wgpu::Limits::downlevel_defaults();
        if let Some(bytes) = options.binding {
            limits.max_storage_buffer_binding_size = bytes;
        }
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

        // Tasks, table, costs, stamps.
        let entries = [0, 1, 2, 3].map(|binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: binding % 2 == 0 },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        });
        let layout = device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let hardware = adapter.get_info().device_type != wgpu::DeviceType::Cpu;
        let shape = options.shape.unwrap_or(if hardware { Shape::HARDWARE } else { Shape::SOFTWARE });
        Ok(Self {
            device,
            queue,
            hardware,
            shape,
            layout,
            pipelines: Mutex::default(),
            fault,
            submissions: AtomicU64::new(0),
        })
    }

    pub fn is_hardware(&self) -> bool {
        self.hardware
    }

    /// Loses the device, as a driver reset would.
    #[cfg(test)]
    pub fn destroy(&self) {
        self.device.destroy();
    }

    fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |message| Err(Error::gpu(message)))
    }

    /// Runs `work`, and turns the panics by which wgpu reports some device faults into errors.
    fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.check()?;
        outcome.unwrap_or_else(|panic| {
            Err(Error::gpu(panic.downcast_ref::<String>().map_or("wgpu panicked", String::as_str)))
        })
    }

    /// The most words in a binding.
    fn page_words(&self) -> usize {
        self.device.limits().max_storage_buffer_binding_size as usize / 4
    }

    /// A zeroed buffer.
    fn buffer(&self, words: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = 4 * words.max(4) as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    fn storage(&self, words: usize) -> wgpu::Buffer {
        self.buffer(
            words,
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST,
        )
    }

    /// Writes `words` from the word `first` on, before the next submission runs.
    fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, first: usize, words: &[T]) {
        self.queue.write_buffer(buffer, 4 * first as u64, bytemuck::cast_slice(words));
    }

    /// Compiles a kernel on first use.
    fn pipeline(&self, kernel: Kernel) -> wgpu::ComputePipeline {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let compile = || {
            let source = wgpu::ShaderSource::Wgsl(kernel.source().into());
            let layout = wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.layout)],
                ..Default::default()
            };
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&format!("{kernel:?}")),
                layout: Some(&self.device.create_pipeline_layout(&layout)),
                module: &self
                    .device
                    .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
                entry_point: Some("main"),
                // Every kernel writes its workgroup memory before it reads it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        };
        pipelines.entry(kernel).or_insert_with(compile).clone()
    }
}
