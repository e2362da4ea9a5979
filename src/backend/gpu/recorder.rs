//! Records dispatches, submits them in short pieces, and reads results back once their stamps agree.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use bytemuck::Pod;
use futures_intrusive::channel::shared::oneshot_channel;

use super::heap::Address;
use super::{Gpu, Kernel};
use crate::{Control, Error, Result};

/// Submissions that may be queued. More would only delay a cancellation.
const IN_FLIGHT: usize = 3;

pub(super) struct Recorder<'a> {
    gpu: &'a Gpu,
    control: &'a Control,
    encoder: Option<wgpu::CommandEncoder>,
    /// The work recorded since the last submission.
    work: u64,
    in_flight: VecDeque<wgpu::SubmissionIndex>,
    stamps: wgpu::Buffer,
    workgroups: u32,
}

/// Tasks of one kernel, on one page of each kind.
pub(super) struct Dispatch<'a, T> {
    pub kernel: Kernel,
    pub tasks: &'a [T],
    /// For each task.
    pub invocations: usize,
    /// The most time that a task takes, in relaxations of the box kernel.
    pub work: u64,
    pub table: &'a wgpu::Buffer,
    pub costs: &'a wgpu::Buffer,
}

/// Results on their way to the host.
pub(super) struct Readback {
    submission: wgpu::SubmissionIndex,
    /// One for each page, and then one for the stamps.
    buffers: Vec<Option<wgpu::Buffer>>,
    parts: Vec<(Address, usize)>,
    workgroups: u32,
}

impl Gpu {
    /// The work of one submission: tens of milliseconds, since drivers reset a busy device.
    pub(super) fn submission_work(&self) -> u64 {
        if self.hardware { 1 << 33 } else { 1 << 29 }
    }
}

impl<'a> Recorder<'a> {
    pub fn new(gpu: &'a Gpu, control: &'a Control) -> Self {
        Self {
            gpu,
            control,
            encoder: None,
            work: 0,
            in_flight: VecDeque::new(),
            stamps: gpu.storage(1),
            workgroups: 0,
        }
    }

    fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.encoder.get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()))
    }

    pub fn dispatch<T: Pod>(&mut self, dispatch: &Dispatch<'_, T>) -> Result<()> {
        const HEADER: usize = 2;
        let Dispatch { kernel, tasks, invocations, work, table, costs } = *dispatch;
        let (gpu, task_words) = (self.gpu, size_of::<T>() / 4);
        let most = (gpu.device.limits().max_compute_workgroups_per_dimension as usize * kernel.workgroup()
            / invocations)
            .min((gpu.page_words() - HEADER) / task_words)
            .min((gpu.submission_work() / work) as usize);
        let pipeline = gpu.pipeline(kernel);
        for tasks in tasks.chunks(most.max(1)) {
            if self.work + work * tasks.len() as u64 > gpu.submission_work() {
                self.flush()?;
            }
            // A buffer of its own, since all writes land before the whole next submission.
            let list = gpu.storage(HEADER + tasks.len() * task_words);
            gpu.write(
                &list,
                0,
                &[&[tasks.len() as u32, invocations as u32], bytemuck::cast_slice(tasks)].concat(),
            );
            let buffers = [&list, table, costs, &self.stamps];
            let entries = [0, 1, 2, 3].map(|binding| wgpu::BindGroupEntry {
                binding,
                resource: buffers[binding as usize].as_entire_binding(),
            });
            let bindings = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &gpu.layout,
                entries: &entries,
            });
            let workgroups = (tasks.len() * invocations).div_ceil(kernel.workgroup()) as u32;
            self.workgroups = self.workgroups.wrapping_add(workgroups);
            self.work += work * tasks.len() as u64;
            let mut pass = self.encoder().begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &bindings, &[]);
            pass.dispatch_workgroups(workgroups, 1, 1);
        }
        Ok(())
    }

    /// Loses work without a report, as Metal does after a timeout.
    #[cfg(test)]
    pub fn drop_recorded_work(&mut self) {
        self.encoder = None;
    }

    /// Submits what has been recorded, if anything.
    pub fn flush(&mut self) -> Result<()> {
        if self.encoder.is_some() { self.submit().map(drop) } else { Ok(()) }
    }

    fn submit(&mut self) -> Result<wgpu::SubmissionIndex> {
        self.control.check()?;
        if self.in_flight.len() == IN_FLIGHT
            && let Some(oldest) = self.in_flight.pop_front()
        {
            self.wait(oldest)?;
        }
        let commands = self.encoder.take().map(wgpu::CommandEncoder::finish);
        self.gpu.check()?;
        let submission =
            self.gpu.queue.submit(commands).ok_or_else(|| Error::gpu("a submission was refused"))?;
        self.gpu.submissions.fetch_add(1, Ordering::Relaxed);
        self.work = 0;
        self.in_flight.push_back(submission.clone());
        Ok(submission)
    }

    fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        self.gpu.check()?;
        self.gpu
            .device
            .poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None })
            .map_err(Error::gpu)?;
        self.gpu.check()
    }

    /// Submits all work so far, and then copies of `parts` of `pages`, each an address and a length.
    pub fn request(&mut self, pages: &[wgpu::Buffer], parts: &[(Address, usize)]) -> Result<Readback> {
        let mut sizes = vec![0; pages.len()];
        let mut place = |&(Address { page, .. }, len): &(Address, usize)| {
            sizes[page] += len;
            (Address { page, word: sizes[page] - len }, len)
        };
        let copies: Vec<(Address, usize)> = parts.iter().map(&mut place).collect();
        sizes.push(1);
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let buffers: Vec<Option<wgpu::Buffer>> =
            sizes.iter().map(|&words| (words > 0).then(|| self.gpu.buffer(words, usage))).collect();

        let stamps = self.stamps.clone();
        let moves =
            parts.iter().zip(&copies).map(|((from, len), (to, _))| (&pages[from.page], from.word, *to, *len));
        for (source, first, to, len) in moves.chain([(&stamps, 0, Address { page: pages.len(), word: 0 }, 1)])
        {
            if let Some(dest) = &buffers[to.page] {
                self.encoder().copy_buffer_to_buffer(
                    source,
                    4 * first as u64,
                    dest,
                    4 * to.word as u64,
                    4 * len as u64,
                );
            }
        }
        let submission = self.submit()?;
        Ok(Readback { submission, buffers, parts: copies, workgroups: self.workgroups })
    }

    /// Waits for a readback, and hands its parts to `take`, in the order of the request.
    pub fn receive<T>(&self, readback: Readback, take: impl FnOnce(Vec<&[i32]>) -> Result<T>) -> Result<T> {
        let map = |buffer: &wgpu::Buffer| {
            let (sender, receiver) = oneshot_channel();
            buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            receiver
        };
        let maps: Vec<_> = readback.buffers.iter().flatten().map(map).collect();
        self.wait(readback.submission)?;
        for map in maps {
            pollster::block_on(map.receive())
                .ok_or_else(|| Error::gpu("a result was dropped"))?
                .map_err(Error::gpu)?;
        }
        let views = readback
            .buffers
            .iter()
            .map(|buffer| buffer.as_ref().map(|buffer| buffer.get_mapped_range(..)).transpose());
        let views: Vec<Option<wgpu::BufferView>> = views.collect::<Result<_, _>>().map_err(Error::gpu)?;
        let words =
            |page: usize| views[page].as_ref().map_or(&[][..], |view| bytemuck::cast_slice::<u8, i32>(view));
        if words(views.len() - 1)[0] as u32 != readback.workgroups {
            return Err(Error::gpu("a result stamp is missing, so some work was dropped or cut short"));
        }
        take(readback.parts.iter().map(|(at, len)| &words(at.page)[at.word..][..*len]).collect())
    }
}
