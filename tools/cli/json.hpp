#pragma once

#include <cstddef>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string>
#include <string_view>

namespace costate::cli {

/// An object whose keys keep their order. Numbers round-trip, and those that JSON lacks become the
/// strings "inf", "-inf" and "nan". It keeps the JSON library, which is slow to compile, in one
/// file.
class JsonObject {
 public:
  JsonObject();
  JsonObject(JsonObject&& other) noexcept;
  JsonObject& operator=(JsonObject&& other) noexcept;
  ~JsonObject();

  JsonObject& flag(std::string_view key, bool value);
  JsonObject& count(std::string_view key, std::size_t value);
  JsonObject& number(std::string_view key, double value);
  JsonObject& numbers(std::string_view key, std::span<const double> values);
  JsonObject& text(std::string_view key, std::string_view value);
  JsonObject& texts(std::string_view key, std::span<const std::string> values);
  JsonObject& objects(std::string_view key, std::span<const JsonObject> values);
  /// Adds the keys of an object that is written out already.
  JsonObject& merge(std::string_view object);

  void print() const;

 private:
  nlohmann::ordered_json& at(std::string_view key);

  std::unique_ptr<nlohmann::ordered_json> object_;
};

}  // namespace costate::cli
