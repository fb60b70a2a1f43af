// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, Elements} from "../encoding/Sets.sol";
import {Summary, Table} from "../encoding/Table.sol";
import {Bits} from "../lib/Bits.sol";
import {Words} from "../lib/Words.sol";
import {COMPILED, HAS_HIGH_TOKENS, HAS_RUNNING, LOW_TOKENS, stored} from "./Storage.sol";

/// @notice An instance while a step works on it: section 2 of SPEC.md.
struct Instance {
    // Its creation number above its slot. A slot is used again, but an identity never is.
    uint256 identity;
    uint256 node;
    Table table;
    Summary summary;
    // M
    Arcs tokens;
    // R
    Elements running;
    // N
    Arcs newlyMarked;
    // Its head in storage, but for the tokens.
    uint256 head;
    // `PAID` and `PREPARED`; and above those, once it has reached out, what `Variables.sol` notes of its ancestors.
    uint256 notes;
    // The words of variables that do not fit in the head, and which of them have been read.
    uint256[] words;
    uint256 wordsRead;
}

using Instances for Instance global;

/// @dev The root's identity, and its slot.
uint8 constant ROOT = 0;
/// @dev No child or sibling: the root is neither.
uint8 constant NO_SLOT = 0;
uint16 constant ROOT_NODE = 0;
/// @dev This step has been charged for the instance's variables.
uint256 constant PAID = 1;
/// @dev This step has done prepare(i).
uint256 constant PREPARED = 2;

function slotOf(uint256 identity) pure returns (uint8) {
    return uint8(identity);
}

/// @notice A `field` is where a variable is packed: its word (0 is the head), shift and bits less one, a byte each.
library Instances {
    function slot(Instance memory i) internal pure returns (uint8) {
        return uint8(i.identity);
    }

    /// @dev How many instances the case had made before this one.
    function creationNumber(Instance memory i) internal pure returns (uint256) {
        return i.identity >> 8;
    }

    function isEmpty(Instance memory i) internal pure returns (bool) {
        return i.tokens.word() | i.running.word() == 0;
    }

    function isInterrupted(Instance memory i) internal view returns (bool) {
        return !(i.running & i.summary.interruptingHandlers(i.table)).isEmpty();
    }

    function isCompiled(Instance memory i) internal pure returns (bool) {
        return i.head & COMPILED != 0;
    }

    function account(Instance memory i) internal view returns (address) {
        return i.identity == ROOT ? address(this) : stored().links[slot(i)].account;
    }

    function get(Instance memory i, uint256 field) internal view returns (uint256) {
        uint256 word = field >> 16 == 0 ? i.head : _word(i, field >> 16);
        return (word >> uint8(field >> 8)) & _mask(field);
    }

    function set(Instance memory i, uint256 field, uint256 value) internal view {
        (uint256 index, uint256 shift) = (field >> 16, uint8(field >> 8));
        uint256 mask = _mask(field) << shift;
        value = (value << shift) & mask;
        if (index == 0) {
            i.head = (i.head & ~mask) | value;
        } else {
            value |= _word(i, index) & ~mask;
            Words.set(i.words, index, value);
        }
    }

    function load(Instance memory i, uint8 ownSlot, Table table) internal view {
        i.table = table;
        i.summary = table.summary();
        uint256 head = stored().heads[ownSlot];
        uint256 tokens = head & LOW_TOKENS;
        if (head & HAS_HIGH_TOKENS != 0) tokens |= stored().highTokens[ownSlot];
        if (head & HAS_RUNNING != 0) i.running = Elements.wrap(stored().running[ownSlot]);
        i.tokens = Arcs.wrap(tokens);
        i.head = head & ~(LOW_TOKENS | HAS_HIGH_TOKENS | HAS_RUNNING);
    }

    /// @dev Takes the table of a version that extends its own. No variable moves, and new ones lie on zeros.
    function switchTable(Instance memory i, Table table) internal view {
        i.table = table;
        i.summary = table.summary();
        uint256[] memory words = i.words;
        if (i.wordsRead == 0 || words.length > i.summary.wordCount()) return;
        i.words = new uint256[](i.summary.wordCount() + 1);
        for (uint256 n = 0; n < words.length; ++n) i.words[n] = words[n];
    }

    /// @dev Once a step, at its end: a word that went back and forth would cost 20,000 gas each time it left zero.
    function save(Instance memory i) internal {
        uint8 ownSlot = slot(i);
        uint256 tokens = i.tokens.word();
        uint256 head = i.head | (tokens & LOW_TOKENS);
        if (tokens > LOW_TOKENS) {
            head |= HAS_HIGH_TOKENS;
            stored().highTokens[ownSlot] = tokens & ~LOW_TOKENS;
        }
        if (!i.running.isEmpty()) {
            head |= HAS_RUNNING;
            stored().running[ownSlot] = i.running.word();
        }
        stored().heads[ownSlot] = head;
        for (uint256 rest = i.wordsRead; rest != 0; rest = Bits.withoutLowest(rest)) {
            uint256 index = Bits.lowest(rest);
            stored().words[i.identity][index] = i.words[index];
        }
    }

    function _word(Instance memory i, uint256 index) private view returns (uint256) {
        if (!Bits.has(i.wordsRead, index)) {
            if (i.wordsRead == 0) i.words = new uint256[](i.summary.wordCount() + 1);
            i.wordsRead |= 1 << index;
            i.words[index] = stored().words[i.identity][index];
        }
        return Words.get(i.words, index);
    }

    function _mask(uint256 field) private pure returns (uint256) {
        return type(uint256).max >> uint8(~field);
    }
}
