"""Small files in the formats of Fashion-MNIST and CIFAR-10."""

import gzip
import struct
import tarfile

import numpy as np

from fomrun.problems.readers.datasets import DATASETS


def labels(count, classes):
    return (np.arange(count) % classes).astype(np.uint8)


def pixels(size, count=20):
    return np.random.default_rng(0).integers(256, size=(count, size), dtype=np.uint8)


def fashion_files(folder, count=20, classes=10):
    images = struct.pack(">4I", 0x803, count, 28, 28) + pixels(784, count).tobytes()
    classes = struct.pack(">2I", 0x801, count) + labels(count, classes).tobytes()
    for name in DATASETS["fashion_mnist"].files:
        (folder / name).write_bytes(gzip.compress(images if "images" in name else classes, 0))


def cifar_files(folder, count=20, classes=10):
    with tarfile.open(folder / "cifar-10-binary.tar.gz", "w:gz", compresslevel=0) as archive:
        for name in DATASETS["cifar10"].files:
            (folder / name).write_bytes(
                np.column_stack([labels(count, classes), pixels(3072, count)]).tobytes()
            )
            archive.add(folder / name, f"cifar-10-batches-bin/{name}")
