use std::mem::offset_of;

use crate::cost::table::Layout;
use crate::gap::candidates::gpu::records::{
    BlockTask, CheckpointTask, CostRecord, LengthTerm, PairHeader, Rules, WalkTask, Walker,
};
use crate::gap::lanes::load::{LaneRecord, LanesTask};
use crate::gpu::heap::Address;
use crate::gpu::kernel::{BoxTask, ListsVariant, ProductTask, TermIndex, TriangleTask};
use crate::gpu::recorder::Recorder;
use crate::gpu::{Gpu, Kernel, Shape};
use crate::{Algorithm, Control, Error};

fn kernels() -> Vec<Kernel> {
    let terms =
        [(Layout::Length, true), (Layout::Length, false), (Layout::Span, true), (Layout::Site, false)];
    let boxes = [Shape::HARDWARE, Shape::SOFTWARE]
        .into_iter()
        .flat_map(|shape| terms.map(|(layout, plain)| shape.kernel(layout, plain, 64)));
    let lists = [(true, false, false), (true, true, true), (false, false, true)].map(
        |(is_plain, has_introns, is_periodic)| {
            Kernel::Lists(ListsVariant { is_shared: !has_introns, is_plain, has_introns, is_periodic })
        },
    );
    let lanes = [1, 2, 3].map(|pieces| Kernel::Lanes {
        pieces,
        is_local: pieces == 1,
        ends_in_columns: pieces == 2,
        is_traced: pieces == 1,
    });
    let others = [Kernel::Walk, Kernel::Checkpoint, Kernel::Triangle, Kernel::Product];
    boxes.chain(lists).chain(lanes).chain(others).collect()
}

fn parsed(kernel: Kernel) -> naga::Module {
    let source = kernel.source();
    naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
}

fn open() -> Gpu {
    Gpu::open(&crate::tests::gpu(Algorithm::Nd).gpu).unwrap()
}

#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    use naga::back::{hlsl, msl, spv};
    for kernel in kernels() {
        let module = parsed(kernel);
        let info = naga::valid::Validator::new(
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::empty(),
        )
        .validate(&module)
        .unwrap();
        assert_eq!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap()[0], 0x0723_0203);

        let (metal, translation) =
            msl::write_string(&module, &info, &msl::Options::default(), &Default::default()).unwrap();
        assert!(
            metal.contains("kernel void") && translation.entry_point_names.iter().all(Result::is_ok),
            "{kernel:?}"
        );

        let mut direct3d = String::new();
        let reflection = hlsl::Writer::new(&mut direct3d, &hlsl::Options::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(
            direct3d.contains("[numthreads(") && reflection.entry_point_names.iter().all(Result::is_ok),
            "{kernel:?}"
        );
    }
}

#[test]
fn rust_and_wgsl_agree_on_the_layout_of_tasks() {
    macro_rules! check {
        ($kernel:expr, $name:literal, $rust:ty: $($field:ident)+) => {
            let module = parsed($kernel);
            let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some($name)).unwrap();
            let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{found:?}") };
            let members: Vec<_> = members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
            assert_eq!(members, [$((stringify!($field), offset_of!($rust, $field))),+]);
            assert_eq!(*span as usize, size_of::<$rust>());
        };
    }
    check!(kernels()[0], "Term", TermIndex: origin per_start per_end per_line open close site);
    check!(kernels()[0], "Task", BoxTask: dest source sources side pitch end line starts term);
    check!(Kernel::Product, "Task", ProductTask: out out_pitch left left_pitch right right_pitch rows inner columns);
    check!(Kernel::Triangle, "Task", TriangleTask: planes first extent side pitch chain is_local free_edge leads profile_rows profile term_counts terms);
    let lanes = Kernel::Lanes { pieces: 1, is_local: true, ends_in_columns: false, is_traced: true };
    check!(lanes, "Task", LanesTask: records first_pair count first_column end_column block_profile rows_are_target
        starts_free ends_in_last_row ends_anywhere down_first down_slope across_first across_slope);
    check!(lanes, "LaneRecord", LaneRecord: classes extent profile borders traces block_trace marks spare);
    let lists = Kernel::Lists(ListsVariant {
        is_shared: true,
        is_plain: true,
        has_introns: false,
        is_periodic: false,
    });
    check!(lists, "Task", BlockTask: header diagonal first_row first_invocation trace);
    check!(lists, "Rules", Rules: chain is_local has_free_rows has_free_columns ends_anywhere capacity
        lists_a_row lists_a_column);
    check!(lists, "CostRecord", CostRecord: pairs pairs_a_row row_potential column_potential first_row_term
        inner_row_term last_row_term vertical_terms);
    check!(lists, "LengthTerm", LengthTerm: windows keys period longest open close site lines);
    check!(lists, "PairHeader", PairHeader: rows columns below above row_classes column_classes cost_record walker
        block_height block_width strip_rows block_trace ends traces borders marks heads sources row_ring column_ring);
    check!(Kernel::Walk, "Task", WalkTask: header first_diagonal);
    check!(Kernel::Walk, "Walker", Walker: has_overflowed is_done scanned cost row column kind spare);
    check!(Kernel::Checkpoint, "Task", CheckpointTask: heads sources lists capacity);
}

#[test]
fn the_workgroups_of_a_box_cover_its_tile_and_no_more() {
    for pitch in (16..=256).step_by(16) {
        let kernel = Shape::HARDWARE.kernel(Layout::Length, true, pitch);
        let Kernel::Box { shape, region, .. } = kernel else { panic!("{kernel:?}") };
        let workgroups = kernel.invocations(pitch).div_ceil(kernel.workgroup());
        assert_eq!(kernel.workgroup() * shape.ends * shape.lines * 4, region * region);
        assert_eq!(workgroups * region * region, pitch * pitch);
    }
}

#[test]
fn a_job_that_passes_its_deadline_is_given_up_on_the_gpu() {
    let (gpu, control) = (open(), Control::new());
    let now = std::time::Instant::now();
    let drain = |deadline| Recorder::new(&gpu, &control).until(Some(deadline)).drain();
    assert_eq!(drain(now + std::time::Duration::from_secs(3600)), Ok(()));
    assert!(matches!(drain(now), Err(Error::GpuUnsuited { .. })));
}

#[test]
fn compiling_does_not_count_against_a_deadline_on_the_gpu() {
    let (gpu, control) = (open(), Control::new());
    let deadline = gpu.clock();
    gpu.count(|counts| counts.stats.setup += std::time::Duration::from_secs(30));
    assert_eq!(Recorder::new(&gpu, &control).until(Some(deadline)).drain(), Ok(()));
}

#[test]
fn a_missing_stamp_is_an_error_on_the_gpu() {
    let (gpu, control) = (open(), Control::new());
    let mut recorder = Recorder::new(&gpu, &control);
    let (table, costs) = (gpu.storage(16), gpu.storage(1));
    let tasks = [ProductTask { rows: 1, inner: 1, columns: 1, ..bytemuck::Zeroable::zeroed() }];
    let dispatch =
        |recorder: &mut Recorder| recorder.dispatch(Kernel::Product, &tasks, 1, 1, [&table, &costs]);
    let read = |recorder: &mut Recorder| {
        let readback = recorder.request(std::slice::from_ref(&table), &[(Address::default(), 1)])?;
        recorder.receive(readback, |_| Ok(()))
    };
    dispatch(&mut recorder).unwrap();
    assert_eq!(read(&mut recorder), Ok(()));
    dispatch(&mut recorder).unwrap();
    recorder.drop_recorded_work();
    assert!(read(&mut recorder).unwrap_err().to_string().contains("stamp is missing"));
}

#[test]
fn a_failed_allocation_is_an_error_on_the_gpu() {
    let gpu = open();
    let outcome = gpu.guarded(|| Ok(gpu.storage(1 << 40)));
    assert!(matches!(outcome, Err(Error::Gpu { .. })));
}
