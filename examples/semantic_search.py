"""Search a dictionary by meaning, with a filter and paging.

This is an ordinary pgvector application. Only CREATE EXTENSION and CREATE INDEX name pgpg.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import onnxruntime
import psycopg
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from pgvector.psycopg import register_vector
from tokenizers import Tokenizer

MODEL = "Xenova/all-MiniLM-L6-v2"
WORDNET = Path("/usr/share/wordnet")
PARTS = ("noun", "verb", "adj", "adv")
WORDS_PER_PART = 750
PAGE = 5

# The table is temporary, so the example leaves no rows behind.
SCHEMA = """
CREATE TEMPORARY TABLE words (word text, part text, definition text, embedding vector(384));
CREATE INDEX ON words USING pgpg (embedding vector_cosine_ops);
"""

# The scan goes on until the page is full, however few rows pass the filter.
SEARCH = """
SELECT word, definition, embedding <=> %(query)s AS distance
FROM words
WHERE part = %(part)s
ORDER BY distance
LIMIT %(limit)s OFFSET %(offset)s
"""


class Embedder:
    def __init__(self) -> None:
        self._tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
        self._tokenizer.no_padding()
        self._model = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))

    def embed(self, text: str) -> NDArray[np.float32]:
        ids = np.array([self._tokenizer.encode(text).ids], dtype=np.int64)
        inputs = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
        }
        return np.asarray(self._model.run(None, inputs)[0][0].mean(axis=0))


def definitions() -> Iterator[tuple[str, str, str]]:
    """A sample of Princeton's WordNet: word, part of speech, definition."""
    for part in PARTS:
        lines = (WORDNET / f"data.{part}").read_text(encoding="latin-1").splitlines()
        entries = [line for line in lines if " | " in line]
        for entry in random.Random(1).sample(entries, WORDS_PER_PART):
            head, _, gloss = entry.partition(" | ")
            yield head.split()[4].replace("_", " "), part, gloss.partition(";")[0].strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", help="what the word should mean")
    parser.add_argument("--part", choices=PARTS, default="noun")
    parser.add_argument("--pages", type=int, default=2)
    parser.add_argument("--dsn", default="", help="default: the PG* environment variables")
    arguments = parser.parse_args()
    if not WORDNET.is_dir():
        parser.error(f"{WORDNET} is missing: run `apt-get install wordnet-base`")

    embedder = Embedder()
    with psycopg.connect(arguments.dsn) as connection:
        connection.execute("CREATE EXTENSION IF NOT EXISTS pgpg_vector CASCADE")
        register_vector(connection)
        connection.execute(SCHEMA)
        connection.cursor().executemany(
            "INSERT INTO words VALUES (%s, %s, %s, %s)",
            ((word, part, text, embedder.embed(text)) for word, part, text in definitions()),
        )
        connection.execute("ANALYZE words")

        search = {"query": embedder.embed(arguments.text), "part": arguments.part, "limit": PAGE}
        for page in range(arguments.pages):
            print(f"Page {page + 1}")
            rows = connection.execute(SEARCH, search | {"offset": page * PAGE})
            for word, definition, distance in rows:
                print(f"  {distance:.3f}  {word}: {definition}")


if __name__ == "__main__":
    main()
