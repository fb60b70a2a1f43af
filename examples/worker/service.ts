// Requests to the service at `INSTAR_URL`, with the token in `INSTAR_TOKEN`.

/** The service has answered, and not with success. */
export class Refused extends Error {}

export async function request<Answer>(
  method: string,
  path: string,
  body?: object,
  headers: Record<string, string> = {},
): Promise<Answer> {
  const response = await fetch(new URL(path, process.env["INSTAR_URL"] ?? "http://127.0.0.1:7070"), {
    method,
    headers: { Authorization: `Bearer ${process.env["INSTAR_TOKEN"]}`, "Content-Type": "application/json", ...headers },
    body: body && JSON.stringify(body),
  });
  const text = await response.text();
  if (!response.ok) throw new Refused(`${method} ${path}: ${response.status} ${text}`);
  return (text === "" ? undefined : JSON.parse(text)) as Answer;
}
