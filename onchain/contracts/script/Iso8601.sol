// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {NEVER, TimeOp} from "../encoding/Opcodes.sol";

/// @notice A text, how much of it has been read, and whether that was not of the form.
struct Cursor {
    bytes text;
    uint256 position;
    bool hasFailed;
}

/// @notice Reads the durations, cycles and dates of "Operations on time" in SPEC.md.
library Iso8601 {
    uint256 internal constant MAX_BYTES = 64;
    uint256 internal constant UNREADABLE = NEVER + 1;

    uint256 private constant MAX_DIGITS = 9;
    uint256 private constant FIRST_YEAR = 1970;
    /// @dev The days of each month of a common year, a byte each.
    bytes12 private constant MONTHS = 0x1f1c1f1e1f1e1f1f1e1f1e1f;

    function read(uint256 op, bytes memory text) internal pure returns (uint256 value) {
        Cursor memory c = Cursor({text: text, position: 0, hasFailed: false});
        if (op == TimeOp.DURATION) {
            value = _duration(c);
        } else if (op == TimeOp.DATE) {
            value = _date(c);
        } else {
            _expect(c, _skips(c, "R"));
            uint256 repetitions = _isAtDigit(c) ? _number(c) : NEVER;
            _expect(c, _skips(c, "/"));
            value = _duration(c);
            _expect(c, value != 0);
            if (op == TimeOp.REPETITIONS) value = repetitions;
        }
        if (c.hasFailed || c.position != text.length) value = UNREADABLE;
    }

    function _duration(Cursor memory c) private pure returns (uint256 total) {
        _expect(c, _skips(c, "P"));
        uint256 start = c.position;
        total = _units(c, "YMWD", [uint256(365 days), 30 days, 1 weeks, 1 days]);
        if (_skips(c, "T")) {
            start = c.position;
            total += _units(c, "HMS", [uint256(1 hours), 1 minutes, 1, 0]);
        }
        _expect(c, c.position != start);
    }

    /// @dev Numbers, each with a later one of the `letters` than the last.
    function _units(Cursor memory c, bytes4 letters, uint256[4] memory sizes) private pure returns (uint256 total) {
        for (uint256 unit = 0; !c.hasFailed && _isAtDigit(c); ++unit) {
            uint256 count = _number(c);
            while (unit < 4 && (sizes[unit] == 0 || !_skips(c, letters[unit]))) ++unit;
            if (unit < 4) total += count * sizes[unit];
            else c.hasFailed = true;
        }
    }

    function _date(Cursor memory c) private pure returns (uint256 time) {
        time = _day(c) * 1 days;
        if (!_skips(c, "T")) return time;
        time += _hoursAndMinutes(c);
        if (_skips(c, ":")) {
            time += _digits(c, 2, 59);
            if (_skips(c, ".")) _number(c);
        }
        if (_skips(c, "-")) return time + _hoursAndMinutes(c);
        if (_skips(c, "Z") || !_skips(c, "+")) return time;
        uint256 ahead = _hoursAndMinutes(c);
        return time > ahead ? time - ahead : 0;
    }

    /// @dev How many days come before it, from 1970 on.
    function _day(Cursor memory c) private pure returns (uint256 before) {
        uint256 year = _digits(c, 4, 9999);
        _expect(c, year >= FIRST_YEAR && _skips(c, "-"));
        uint256 month = _digits(c, 2, 12);
        _expect(c, month != 0 && _skips(c, "-"));
        if (c.hasFailed) return 0;
        uint256 day = _digits(c, 2, _daysIn(year, month));
        _expect(c, day != 0);
        if (c.hasFailed) return 0;

        before = 365 * (year - FIRST_YEAR) + _leapYearsTo(year - 1) - _leapYearsTo(FIRST_YEAR - 1) + day - 1;
        while (--month != 0) before += _daysIn(year, month);
    }

    function _daysIn(uint256 year, uint256 month) private pure returns (uint256 count) {
        count = uint8(MONTHS[month - 1]);
        if (month == 2) count += _leapYearsTo(year) - _leapYearsTo(year - 1);
    }

    function _leapYearsTo(uint256 year) private pure returns (uint256) {
        return year / 4 - year / 100 + year / 400;
    }

    function _hoursAndMinutes(Cursor memory c) private pure returns (uint256 time) {
        time = _digits(c, 2, 23) * 1 hours;
        _expect(c, _skips(c, ":"));
        time += _digits(c, 2, 59) * 1 minutes;
    }

    /// @dev A number of exactly so many digits. Nothing that may follow one begins with a digit.
    function _digits(Cursor memory c, uint256 count, uint256 most) private pure returns (uint256 number) {
        uint256 end = c.position + count;
        number = _number(c);
        _expect(c, c.position == end && number <= most);
    }

    function _number(Cursor memory c) private pure returns (uint256 number) {
        uint256 start = c.position;
        unchecked {
            while (c.position - start < MAX_DIGITS && _isAtDigit(c)) {
                number = 10 * number + uint8(c.text[c.position++]) - uint8(bytes1("0"));
            }
        }
        _expect(c, c.position != start && !_isAtDigit(c));
    }

    function _isAtDigit(Cursor memory c) private pure returns (bool) {
        if (c.position == c.text.length) return false;
        bytes1 next = c.text[c.position];
        return next >= "0" && next <= "9";
    }

    /// @dev Whether this letter is next, which is then read.
    function _skips(Cursor memory c, bytes1 letter) private pure returns (bool isNext) {
        isNext = c.position != c.text.length && c.text[c.position] == letter;
        if (isNext) ++c.position;
    }

    function _expect(Cursor memory c, bool holds) private pure {
        if (!holds) c.hasFailed = true;
    }
}
