# From the root of the repository: docker build --file deploy/Dockerfile --tag qanat:0.1.0 .
FROM docker.io/library/rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
# Without qanat-link, which runs beside a plant.
RUN cargo build --release --locked --package qanat && deploy/gather-image target/release/qanat /image

FROM scratch
COPY --from=build /image /
# Otherwise glibc keeps the large buffers that files passed through, and a server's memory creeps up to its worst moment.
ENV MALLOC_MMAP_THRESHOLD_=262144
USER 65532:65532
WORKDIR /data
EXPOSE 7070
ENTRYPOINT ["/usr/bin/qanat"]
