// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {NEVER, TimeOp} from "../../encoding/Opcodes.sol";
import {Iso8601} from "../../script/Iso8601.sol";
import {Proof, VM} from "./Proof.sol";

/// @notice `Iso8601`, on texts of a few shapes with any digits.
contract CalendarProofs is Proof {
    function attemptDuration(uint256[7] calldata words) external holds {
        bytes memory text = "P";
        uint32[7] memory sizes = [365 days, 30 days, 1 weeks, 1 days, 1 hours, 1 minutes, 1];
        uint256 total = 0;
        for (uint256 n = 0; n < sizes.length; ++n) {
            (bytes memory digits, uint256 count) = _digits(words[n], 1);
            text = bytes.concat(text, bytes(n == 4 ? "T" : ""), digits, bytes7("YMWDHMS")[n]);
            unchecked {
                total += count * sizes[n];
            }
        }
        assert(Iso8601.read(TimeOp.DURATION, text) == total);
    }

    function proveCycle(uint256 first, uint256 second) external holds {
        (bytes memory times, uint256 repetitions) = _digits(first, 3);
        (bytes memory length, uint256 period) = _digits(second, 3);
        bytes memory duration = bytes.concat("/PT", length, "S");
        bytes memory cycle = bytes.concat("R", times, duration);
        uint256 failed = Iso8601.UNREADABLE;
        assert(Iso8601.read(TimeOp.PERIOD, cycle) == (period == 0 ? failed : period));
        assert(Iso8601.read(TimeOp.REPETITIONS, cycle) == (period == 0 ? failed : repetitions));
        assert(Iso8601.read(TimeOp.REPETITIONS, bytes.concat("R", duration)) == (period == 0 ? failed : NEVER));
    }

    function proveTimeOfDay(uint256[3] calldata words) external holds {
        (bytes memory hh, uint256 h) = _digits(words[0], 2);
        (bytes memory mm, uint256 m) = _digits(words[1], 2);
        (bytes memory ss, uint256 s) = _digits(words[2], 2);
        uint256 time = Iso8601.read(TimeOp.DATE, bytes.concat("1970-01-02T", hh, ":", mm, ":", ss, "Z"));
        bool isValid = h < 24 && m < 60 && s < 60;
        unchecked {
            assert(time == (isValid ? 1 days + h * 1 hours + m * 1 minutes + s : Iso8601.UNREADABLE));
        }
    }

    /// @dev From one New Year's Day to the next is a year of the Gregorian calendar.
    function attemptYears(uint256[2] calldata words) external holds {
        (bytes memory first, uint256 year) = _digits(words[0], 4);
        (bytes memory second, uint256 next) = _digits(words[1], 4);
        VM.assume(year >= 1970 && next == year + 1);
        uint256 start = Iso8601.read(TimeOp.DATE, bytes.concat(first, "-01-01"));
        uint256 end = Iso8601.read(TimeOp.DATE, bytes.concat(second, "-01-01"));
        bool isLeap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        assert(end - start == (isLeap ? 366 days : 365 days));
    }

    /// @dev Any digits, one from each of a word's first bytes, and the number that they spell.
    function _digits(uint256 word, uint256 count) private pure returns (bytes memory text, uint256 number) {
        for (uint256 n = 0; n < count; ++n) {
            uint8 digit = uint8(bytes32(word)[n]) & 0x0f;
            VM.assume(digit < 10);
            text = bytes.concat(text, bytes1(0x30 | digit));
            unchecked {
                number = 10 * number + digit;
            }
        }
    }
}
