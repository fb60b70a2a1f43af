interface Field {
  readonly name: string;
  readonly type: string;
  readonly list?: boolean;
  readonly members?: readonly string[];
  readonly places?: number;
  readonly index?: number;
}

/** A number in digits, so that nothing rounds it. */
export type Decimal = `${number}`;

type Single<F extends Field> = F extends { members: readonly (infer Member)[] }
  ? Member
  : F["type"] extends "bool"
    ? boolean
    : F["type"] extends "decimal"
      ? Decimal
      : F["type"] extends "string"
        ? string
        : F["type"] extends "address" | `bytes${number}`
          ? viem.Hex
          : bigint;

/** A value for each field, by its name. */
export type Values<Fields extends readonly Field[]> = Fields extends readonly []
  ? Record<string, never>
  : { [F in Fields[number] as F["name"]]: F extends { list: true } ? readonly Single<F>[] : Single<F> };

const PLACES = 18;
const WORD_BYTES = 32;
/** A string in a list is its length in one byte, and then its text with zeros after it. */
const STRING_ITEM_BYTES = 64;

function singleType({ type }: Field): { type: string } {
  return { type: type === "enum" ? "uint8" : type === "decimal" ? "int256" : type };
}

function abiType(field: Field): { type: string } {
  return field.list ? { type: "bytes" } : singleType(field);
}

function toAbi({ name, members, places }: Field, value: unknown): unknown {
  if (members) {
    const position = members.indexOf(String(value));
    if (position < 0) throw new RangeError(`${name} is one of ${members.join(", ")}`);
    return position;
  }
  if (places === undefined) return value;
  const digits = new RegExp(`^-?\\d+(\\.\\d{0,${places}}0*)?$`);
  if (!digits.test(String(value))) throw new RangeError(`${name} is a number with at most ${places} places`);
  return viem.parseUnits(String(value), PLACES);
}

function fromAbi({ members, places }: Field, value: unknown): unknown {
  if (members) return members[Number(value)];
  if (places !== undefined) return viem.formatUnits(value as bigint, PLACES);
  return typeof value === "number" ? BigInt(value) : value;
}

function pack(field: Field, item: unknown): viem.Hex {
  if (field.type !== "string") return viem.encodeAbiParameters([singleType(field)], [toAbi(field, item)]);
  const text = viem.stringToHex(String(item));
  const length = viem.size(text);
  if (length >= STRING_ITEM_BYTES) throw new RangeError(`an item of ${field.name} has at most 63 bytes`);
  return viem.pad(viem.concat([viem.toHex(length, { size: 1 }), text]), { dir: "right", size: STRING_ITEM_BYTES });
}

function fromWord(field: Field, word: viem.Hex): unknown {
  return fromAbi(field, viem.decodeAbiParameters([singleType(field)], word)[0]);
}

function unpack(field: Field, packed: viem.Hex): unknown[] {
  const bytes = viem.hexToBytes(packed);
  const stride = field.type === "string" ? STRING_ITEM_BYTES : WORD_BYTES;
  return Array.from({ length: bytes.length / stride }, (_, position) => {
    const item = bytes.slice(position * stride, (position + 1) * stride);
    if (field.type !== "string") return fromWord(field, viem.toHex(item));
    return viem.bytesToString(item.slice(1, 1 + (item[0] ?? 0)));
  });
}

function encode(fields: readonly Field[], values: object): viem.Hex {
  const given = new Map<string, unknown>(Object.entries(values));
  const encoded = fields.map((field) => {
    const value = given.get(field.name);
    if (value === undefined) throw new TypeError(`the input ${field.name} is missing`);
    if (!field.list) return toAbi(field, value);
    return viem.concat(["0x", ...(value as unknown[]).map((item) => pack(field, item))]);
  });
  return viem.encodeAbiParameters(fields.map(abiType), encoded);
}

function decode(fields: readonly Field[], data: viem.Hex): unknown {
  const values = fields.length === 0 ? [] : viem.decodeAbiParameters(fields.map(abiType), data);
  return Object.fromEntries(
    fields.map((field, position) => [
      field.name,
      field.list ? unpack(field, values[position] as viem.Hex) : fromAbi(field, values[position]),
    ]),
  );
}
