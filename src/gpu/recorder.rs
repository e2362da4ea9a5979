//! Records dispatches, submits them in short pieces, and reads results back once their stamps agree.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use bytemuck::Pod;
use futures_intrusive::channel::shared::oneshot_channel;

use super::heap::Address;
use super::texture::{self, Texel};
use super::{Buffer, Gpu, Kernel};
use crate::{Control, Error, Result};

/// Submissions that may be queued. More would only delay a cancellation.
const IN_FLIGHT: usize = 3;
/// The most dispatches in a submission. At worst each has a compute pass of its own, for which wgpu
/// takes two command buffers, and Metal reports a lost device at 4,096 of those.
const MOST_DISPATCHES: usize = 256;
/// A list of tasks begins on a multiple of this many words, as every device allows for a binding.
const LIST_ALIGNMENT: usize = 64;

pub(crate) struct Recorder<'a> {
    gpu: &'a Gpu,
    control: &'a Control,
    deadline: Option<Instant>,
    pending: Submission,
    in_flight: VecDeque<wgpu::SubmissionIndex>,
    stamps: Buffer,
    workgroups: u32,
}

/// What has been recorded since the last submission.
#[derive(Default)]
struct Submission {
    commands: Vec<Recorded>,
    /// The task lists of all dispatches. Each needs a place of its own, since all writes to the
    /// device land before the whole submission.
    lists: Vec<u32>,
    longest_list: usize,
    dispatches: usize,
    work: u64,
}

enum Recorded {
    Dispatch {
        pipeline: wgpu::ComputePipeline,
        /// Where its tasks begin among the lists.
        list: usize,
        table: Buffer,
        costs: Source,
        workgroups: u32,
    },
    Upload {
        from: Buffer,
        to: wgpu::Texture,
    },
    Copy {
        from: Buffer,
        words: Range<usize>,
        to: Buffer,
        first: usize,
    },
    Clear {
        buffer: Buffer,
        words: usize,
    },
}

/// What a kernel reads as its `costs`.
#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    Buffer(Buffer),
    Texture(wgpu::TextureView),
}

/// Results on their way to the host.
pub(crate) struct Readback {
    submission: wgpu::SubmissionIndex,
    /// One for each page, and then one for the stamps.
    buffers: Vec<Option<Buffer>>,
    parts: Vec<(Address, usize)>,
    workgroups: u32,
}

impl<'a> Recorder<'a> {
    pub fn new(gpu: &'a Gpu, control: &'a Control) -> Self {
        Self {
            gpu,
            control,
            deadline: None,
            pending: Submission::default(),
            in_flight: VecDeque::new(),
            stamps: gpu.storage(1),
            workgroups: 0,
        }
    }

    /// Gives the job up as unsuited if it is still running at `deadline`, by [`Gpu::clock`].
    pub fn until(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    /// Records tasks of one kernel, in as many dispatches as they need. Each task gets `invocations`, and takes at
    /// most the time of `work` relaxations of the box kernel. `pages` are one of the table and one of the costs.
    pub fn dispatch<T: Pod>(
        &mut self,
        kernel: Kernel,
        tasks: &[T],
        invocations: usize,
        work: u64,
        pages: [&Buffer; 2],
    ) -> Result<()> {
        let most = (self.gpu.most_invocations(kernel) / invocations)
            .min(self.gpu.most_tasks::<T>())
            .min((self.gpu.submission_work / work) as usize);
        for tasks in tasks.chunks(most.max(1)) {
            let workgroups = (tasks.len() * invocations).div_ceil(kernel.workgroup());
            let list = [&[tasks.len() as u32, invocations as u32], bytemuck::cast_slice(tasks)];
            let work = self.gpu.dispatch_work(work * tasks.len() as u64, work / invocations as u64);
            self.launch(kernel, &list, workgroups, work, pages[0], &Source::Buffer(pages[1].clone()))?;
        }
        Ok(())
    }

    /// Records one dispatch. `list` holds the parts of the kernel's `Tasks`.
    pub fn launch(
        &mut self,
        kernel: Kernel,
        list: &[&[u32]],
        workgroups: usize,
        work: u64,
        table: &Buffer,
        costs: &Source,
    ) -> Result<()> {
        if self.pending.work + work > self.gpu.submission_work || self.pending.dispatches == MOST_DISPATCHES {
            self.flush()?;
        }
        let Submission { commands, lists, .. } = &mut self.pending;
        let first = lists.len().next_multiple_of(LIST_ALIGNMENT);
        lists.resize(first, 0);
        list.iter().for_each(|part| lists.extend_from_slice(part));
        commands.push(Recorded::Dispatch {
            pipeline: self.gpu.pipeline(kernel),
            list: first,
            table: table.clone(),
            costs: costs.clone(),
            workgroups: workgroups as u32,
        });
        self.pending.longest_list = self.pending.longest_list.max(self.pending.lists.len() - first);
        self.pending.dispatches += 1;
        self.pending.work += work;
        self.workgroups = self.workgroups.wrapping_add(workgroups as u32);
        Ok(())
    }

    /// Records the upload of costs for a kernel that reads a texture.
    pub fn upload(&mut self, texels: &[Texel]) -> Source {
        let (from, to) = self.gpu.stage(texels);
        let view = to.create_view(&Default::default());
        self.pending.commands.push(Recorded::Upload { from, to });
        Source::Texture(view)
    }

    /// Records a copy of `words` of one buffer into another, from its word `first` on.
    fn copy(&mut self, from: &Buffer, words: Range<usize>, to: &Buffer, first: usize) {
        self.pending.commands.push(Recorded::Copy { from: from.clone(), words, to: to.clone(), first });
    }

    /// Records the zeroing of a buffer's first `words`.
    pub fn clear(&mut self, buffer: &Buffer, words: usize) {
        self.pending.commands.push(Recorded::Clear { buffer: buffer.clone(), words });
    }

    /// Loses work without a report, as Metal does after a timeout.
    #[cfg(test)]
    pub fn drop_recorded_work(&mut self) {
        self.pending = Submission::default();
    }

    /// Submits what has been recorded, if anything.
    pub fn flush(&mut self) -> Result<()> {
        if self.pending.commands.is_empty() { Ok(()) } else { self.submit().map(drop) }
    }

    /// Waits until all writes and commands so far are done, which frees the copies that writes make.
    pub fn drain(&mut self) -> Result<()> {
        let submission = self.submit()?;
        self.wait(submission)
    }

    fn submit(&mut self) -> Result<wgpu::SubmissionIndex> {
        self.control.check()?;
        if self.deadline.is_some_and(|deadline| self.gpu.clock() > deadline) {
            return Err(Error::unsuited("the device is slower than the CPU"));
        }
        if self.in_flight.len() == IN_FLIGHT
            && let Some(oldest) = self.in_flight.pop_front()
        {
            self.wait(oldest)?;
        }
        let pending = std::mem::take(&mut self.pending);
        let commands = self.encode(&pending);
        self.gpu.check()?;
        // Some drivers, lavapipe among them, wait here for the submission before.
        let started = Instant::now();
        let submission =
            self.gpu.queue.submit([commands]).ok_or_else(|| Error::gpu("a submission was refused"))?;
        self.gpu.count(|counts| {
            counts.submitted(pending.dispatches);
            counts.stats.waiting += started.elapsed();
        });
        self.in_flight.push_back(submission.clone());
        Ok(submission)
    }

    /// Dispatches that follow one another share a compute pass, and their bindings if they can. wgpu still puts barriers between them.
    fn encode(&self, submission: &Submission) -> wgpu::CommandBuffer {
        let bytes = |words: usize| 4 * words as u64;
        let lists = self.gpu.storage(submission.lists.len() + submission.longest_list);
        self.gpu.write(&lists, 0, &submission.lists);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let mut open_pass: Option<wgpu::ComputePass<'static>> = None;
        let mut bound: Option<((&Buffer, &Source), wgpu::BindGroup)> = None;
        for command in &submission.commands {
            match command {
                Recorded::Dispatch { pipeline, list, table, costs, workgroups } => {
                    let pass = open_pass.get_or_insert_with(|| {
                        encoder.begin_compute_pass(&Default::default()).forget_lifetime()
                    });
                    pass.set_pipeline(pipeline);
                    bound.take_if(|(known, _)| *known != (table, costs));
                    let bind =
                        || ((table, costs), self.bindings(&lists, submission.longest_list, table, costs));
                    pass.set_bind_group(0, &bound.get_or_insert_with(bind).1, &[bytes(*list) as u32]);
                    pass.dispatch_workgroups(*workgroups, 1, 1);
                }
                Recorded::Upload { from, to } => {
                    open_pass = None;
                    texture::fill(&mut encoder, from, to);
                }
                Recorded::Copy { from, words, to, first } => {
                    open_pass = None;
                    let (start, len) = (bytes(words.start), bytes(words.len()));
                    encoder.copy_buffer_to_buffer(from, start, to, bytes(*first), len);
                }
                Recorded::Clear { buffer, words } => {
                    open_pass = None;
                    encoder.clear_buffer(buffer, 0, Some(bytes(*words)));
                }
            }
        }
        drop(open_pass);
        encoder.finish()
    }

    fn bindings(
        &self,
        lists: &Buffer,
        longest_list: usize,
        table: &Buffer,
        costs: &Source,
    ) -> wgpu::BindGroup {
        let tasks = wgpu::BufferBinding {
            buffer: lists,
            offset: 0,
            size: wgpu::BufferSize::new(4 * longest_list as u64),
        };
        let (costs, layout) = match costs {
            Source::Buffer(buffer) => (buffer.as_entire_binding(), &self.gpu.layouts[0]),
            Source::Texture(view) => (wgpu::BindingResource::TextureView(view), &self.gpu.layouts[1]),
        };
        let resources = [
            wgpu::BindingResource::Buffer(tasks),
            table.as_entire_binding(),
            costs,
            self.stamps.as_entire_binding(),
        ];
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<wgpu::BindGroupEntry<'_>> = (0..).zip(resources).map(entry).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        self.gpu.device.create_bind_group(&descriptor)
    }

    fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        self.gpu.check()?;
        let started = Instant::now();
        let until_done = wgpu::PollType::Wait { submission_index: Some(submission), timeout: None };
        self.gpu.device.poll(until_done).map_err(Error::gpu)?;
        self.gpu.count(|counts| counts.stats.waiting += started.elapsed());
        self.gpu.check()
    }

    /// Submits all work so far, and then copies of `parts` of `pages`, each an address and a length.
    pub fn request(&mut self, pages: &[Buffer], parts: &[(Address, usize)]) -> Result<Readback> {
        let mut sizes = vec![0; pages.len()];
        let mut copies: Vec<(Address, usize)> = Vec::with_capacity(parts.len());
        for &(Address { page, .. }, len) in parts {
            copies.push((Address { page, word: sizes[page] }, len));
            sizes[page] += len;
        }
        sizes.push(1);
        self.gpu.count(|counts| counts.read(4 * sizes.iter().sum::<usize>() as u64));
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let buffers: Vec<Option<Buffer>> =
            sizes.iter().map(|&words| (words > 0).then(|| self.gpu.buffer(words, usage))).collect();

        let stamps = self.stamps.clone();
        let moves =
            parts.iter().zip(&copies).map(|((from, len), (to, _))| (&pages[from.page], from.word, *to, *len));
        for (source, first, to, len) in moves.chain([(&stamps, 0, Address { page: pages.len(), word: 0 }, 1)])
        {
            if let Some(dest) = &buffers[to.page] {
                self.copy(source, first..first + len, dest, to.word);
            }
        }
        let submission = self.submit()?;
        Ok(Readback { submission, buffers, parts: copies, workgroups: self.workgroups })
    }

    /// Waits for a readback, and hands its parts to `take`, in the order of the request.
    pub fn receive<T>(&self, readback: Readback, take: impl FnOnce(Vec<&[i32]>) -> Result<T>) -> Result<T> {
        let map = |buffer: &Buffer| {
            let (sender, receiver) = oneshot_channel();
            buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            receiver
        };
        let maps: Vec<_> = readback.buffers.iter().flatten().map(map).collect();
        self.wait(readback.submission)?;
        for map in maps {
            let mapped = pollster::block_on(map.receive());
            mapped.ok_or_else(|| Error::gpu("a result was dropped"))?.map_err(Error::gpu)?;
        }
        let view = |buffer: &Buffer| buffer.get_mapped_range(..);
        let views = readback.buffers.iter().map(|buffer| buffer.as_ref().map(view).transpose());
        let views: Vec<Option<wgpu::BufferView>> = views.collect::<Result<_, _>>().map_err(Error::gpu)?;
        let words =
            |page: usize| views[page].as_ref().map_or(&[][..], |view| bytemuck::cast_slice::<u8, i32>(view));
        if words(views.len() - 1)[0] as u32 != readback.workgroups {
            return Err(Error::gpu("a result stamp is missing, so some work was dropped or cut short"));
        }
        take(readback.parts.iter().map(|(at, len)| &words(at.page)[at.word..][..*len]).collect())
    }
}
