//! Read-only costs in a texture. `shaders/texture.wgsl` reads them as one long array.

use super::{Buffer, Gpu};

/// An element of that array.
pub(crate) type Texel = [i32; 4];

/// The texels in a row: as many as every device allows.
pub(super) const TEXTURE_WIDTH: usize = 2048;

impl Gpu {
    /// The most in a texture. They reach it by way of a buffer.
    pub fn most_texels(&self) -> usize {
        let rows = self.device.limits().max_texture_dimension_2d as usize;
        TEXTURE_WIDTH * rows.min(self.page_words() / 4 / TEXTURE_WIDTH)
    }

    /// A texture for `texels`, and a buffer of the same size that holds them.
    pub(super) fn stage(&self, texels: &[Texel]) -> (Buffer, wgpu::Texture) {
        let rows = texels.len().div_ceil(TEXTURE_WIDTH).max(1);
        let buffer = self.storage(4 * rows * TEXTURE_WIDTH);
        self.write(&buffer, 0, texels);
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: TEXTURE_WIDTH as u32,
                height: rows as u32,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Sint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        (buffer, texture)
    }
}

/// Records the copy of a [staged](Gpu::stage) buffer into its texture.
pub(super) fn fill(encoder: &mut wgpu::CommandEncoder, buffer: &Buffer, texture: &wgpu::Texture) {
    let bytes_per_row = Some((TEXTURE_WIDTH * size_of::<Texel>()) as u32);
    let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None };
    encoder.copy_buffer_to_texture(
        wgpu::TexelCopyBufferInfo { buffer, layout },
        texture.as_image_copy(),
        texture.size(),
    );
}
