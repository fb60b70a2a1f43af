// Does the service tasks of one type: it locks some, and completes each or gives it back.

import { randomUUID } from "node:crypto";
import { Refused, request } from "./service.ts";

type Value = boolean | string | Value[];

interface Job {
  href: string;
  etag: string;
  lock: number;
  input: { name: string }[];
  variables: { name: string; value: Value }[];
}

/**
 * Gives a task's inputs from its variables. A job whose lock ran out is handed out again, so whatever the handler does
 * outside must be safe to repeat. `task` is the same each time, as long as the task is in no loop.
 */
export type Handler = (variables: Map<string, Value>, task: string) => Promise<Record<string, Value>>;

const ATTEMPTS = 3;

/** Under one key, a request whose answer was lost can be sent again. `If-Match` refuses it if the case has moved on. */
async function complete(job: Job, results: Record<string, Value>): Promise<void> {
  const body = { inputParameters: job.input.map(({ name }) => results[name]) };
  const key = randomUUID();
  for (let attempt = 1; ; attempt++) {
    try {
      await request("PATCH", job.href, body, { "Idempotency-Key": key, "If-Match": job.etag });
      return;
    } catch (error) {
      if (error instanceof Refused || attempt === ATTEMPTS) throw error;
    }
  }
}

/** Works one batch off, and gives the errors of the jobs that it gave back. Call it in a loop. */
export async function work(type: string, worker: string, handle: Handler): Promise<{ done: number; errors: unknown[] }> {
  const { jobs } = await request<{ jobs: Job[] }>("POST", "/jobs/fetch", { type, worker, lockFor: "PT30S", limit: 10 });
  const errors: unknown[] = [];
  const perform = async (job: Job): Promise<void> => {
    try {
      await complete(job, await handle(new Map(job.variables.map(({ name, value }) => [name, value])), job.href));
    } catch (error) {
      errors.push(error);
      // If this fails too, the lock runs out by itself.
      await request("POST", "/jobs/release", { lock: job.lock }).catch(() => undefined);
    }
  };
  await Promise.all(jobs.map(perform));
  return { done: jobs.length - errors.length, errors };
}
