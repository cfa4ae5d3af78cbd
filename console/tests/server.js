// Real servers on loopback: one process that keeps its address when it is restarted, or a cluster.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const ROOT = resolve(import.meta.dirname, "../..");
export const BINARY = process.env.CONSOLE_TEST_BINARY ?? join(ROOT, "target/debug/qanat");
/** Without the developer's own settings, which could name a real server. */
export const ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("QANAT_")));

export class Server {
  #folder;
  #flags;
  #data;
  #process;
  #port;
  /** A port that was given up may go to another program, so this one is held and passed on to each process's own. */
  #relay = createServer({ noDelay: true }, (socket) => {
    if (!this.#port) return socket.destroy();
    const inner = connect({ port: this.#port, host: "127.0.0.1", noDelay: true });
    for (const end of [socket, inner]) end.on("error", () => [socket, inner].forEach((own) => own.destroy()));
    socket.pipe(inner).pipe(socket);
  });

  constructor(folder, ...flags) {
    [this.#folder, this.#flags] = [folder, flags];
  }

  async open() {
    await Promise.all([once(this.#relay.listen(0, "127.0.0.1"), "listening"), this.start({ fresh: true })]);
    this.url = `http://127.0.0.1:${this.#relay.address().port}`;
    return this;
  }

  /** With a fresh data folder, it knows of no earlier job, file or plan. */
  async start({ fresh }) {
    if (fresh) this.#data = mkdtempSync(join(this.#folder, "data-"));
    const { child, port } = await serve(this.#folder, "--data", this.#data, ...this.#flags);
    [this.#process, this.#port] = [child, port];
  }

  async stop() {
    this.#port = undefined;
    await kill(this.#process);
  }

  async restart(options) {
    await this.stop();
    await this.start(options);
  }

  async close() {
    await this.stop();
    this.#relay.close();
  }
}

/** NATS, and each role as its own process. The flags are the gateway's. */
export class Cluster {
  #folder;
  #flags;
  #children = [];

  constructor(folder, ...flags) {
    [this.#folder, this.#flags] = [folder, flags];
  }

  async open() {
    const settings = ["--jetstream", "--addr", "127.0.0.1", "--port", "-1", "--store_dir", "nats"];
    const nats = await launch(
      process.env.NATS_SERVER,
      settings,
      this.#folder,
      /client connections on 127\.0\.0\.1:(\d+)/,
    );
    this.#children.push(nats.child);
    const peers = ["--nats", `nats://127.0.0.1:${nats.port}`];
    for (const role of ["registry", "simulation", "optimization", "scheduling", "control", "gateway"]) {
      const { child, port } = await serve(this.#folder, role, ...peers, ...(role === "gateway" ? this.#flags : []));
      this.#children.push(child);
      this.url = `http://127.0.0.1:${port}`;
      peers.push(`--${role}`, this.url);
    }
    return this;
  }

  close() {
    return Promise.all(this.#children.map(kill));
  }
}

function serve(folder, ...flags) {
  const all = ["serve", ...flags, "--listen", "127.0.0.1:0", "--threads", "2"];
  return launch(BINARY, all, folder, /http:\/\/127\.0\.0\.1:(\d+)/);
}

/** Starts a program, and waits for the line in which it gives the port that the system picked. */
async function launch(program, flags, cwd, announcement) {
  const child = spawn(program, flags, { cwd, env: ENV });
  for await (const line of createInterface(child.stderr)) {
    const port = announcement.exec(line)?.[1];
    if (port) return (child.stderr.resume(), { child, port });
  }
  throw new Error(`${program} ${flags[1]} did not start`);
}

async function kill(child) {
  if (child.kill("SIGKILL")) await once(child, "exit");
}
